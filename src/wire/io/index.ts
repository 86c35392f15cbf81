/** Drivers for input from outside: an inbox, TCP, UDP and WebSocket. For Node. */
export {
  DirectTcp,
  DirectTcpInstaller,
  type DirectTcpOptions,
  DirectWebSocket,
  DirectWebSocketInstaller,
  type DirectWebSocketOptions,
} from './direct/clients.ts';
export type { DirectConnection, DirectMessage } from './direct/events.ts';
export type { TlsOptions } from './direct/socket.ts';
export type { IoDriver } from './driver.ts';
export type { CloseEvent, ConnectFailure, Connection, Message, Payload } from './events.ts';
export { Inbox, InboxInstaller } from './inbox.ts';
export type { QueueOptions } from './options.ts';
export {
  TcpClient,
  TcpClientInstaller,
  type TcpClientOptions,
  TcpServer,
  TcpServerInstaller,
  type TcpServerOptions,
} from './tcp/drivers.ts';
export type { Framing } from './tcp/framing.ts';
export { type Datagram, UdpInstaller, type UdpOptions, UdpSocket } from './udp.ts';
export {
  WebSocketClient,
  WebSocketClientInstaller,
  type WebSocketClientOptions,
} from './websocket/client.ts';
export {
  WebSocketServer,
  WebSocketServerInstaller,
  type WebSocketServerOptions,
} from './websocket/server.ts';
export type { Address } from './wire.ts';
