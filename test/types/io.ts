// Compiled against the built declarations, never run. Each @ts-expect-error fails the test if its line compiles.
import { createServer } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { defineHandler, read, World } from 'slabrt';
import {
  type CloseEvent,
  type Datagram,
  InboxInstaller,
  type IoDriver,
  type Message,
  TcpClientInstaller,
  UdpInstaller,
  WebSocketServer,
  WebSocketServerInstaller,
} from 'slabrt/io';

const builder = World.builder();
const onMessage = defineHandler('relay', [read(WebSocketServer)], (server, { data }: Message) =>
  server.broadcast(data),
);
const onClose = defineHandler('onClose', [], ({ error }: CloseEvent) => error?.code);
const onDatagram = defineHandler('onDatagram', [], ({ remotePort }: Datagram) => remotePort);
const onAnything = defineHandler('onAnything', [], () => {});

const server = builder.installDriver(
  new WebSocketServerInstaller({ onMessage, onClose, onOpen: onAnything }),
);
builder.register(WebSocketServer, server);
server.attach(createServer());
server.attach(createSecureServer());
// @ts-expect-error: an object must be serialised first
server.broadcast({});
// @ts-expect-error: the handler takes another event
new TcpClientInstaller({ onMessage: onDatagram });
// @ts-expect-error: there is no such framing
new TcpClientInstaller({ framing: 'json' });

const inbox = builder.installDriver(new InboxInstaller(defineHandler('onFill', [], (size: number) => size)));
inbox.post(1);
// @ts-expect-error: the handler takes a number
inbox.post('1');
builder.installDriver(new InboxInstaller(onAnything)).post();

export const drivers: IoDriver[] = [
  server,
  inbox,
  builder.installDriver(new UdpInstaller({ onMessage: onDatagram })),
];
