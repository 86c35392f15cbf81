/// <reference lib="dom" />
// Joins the arena, feeds the replica, and sends the player's input. The server decides everything else.
import type { Notice } from '../shared.ts';
import { takeInput } from './controls.ts';
import { draw } from './draw.ts';
import { byId, fillPanel } from './panel.ts';
import { type FighterView, Replica } from './replica.ts';

const INPUT_MS = 33;

const door = byId<HTMLFormElement>('door');
const nameBox = byId<HTMLInputElement>('name');
const uuid = localStorage.getItem('uuid') ?? crypto.randomUUID();
localStorage.setItem('uuid', uuid);
nameBox.value = localStorage.getItem('name') ?? '';
nameBox.focus();

door.addEventListener('submit', (event) => {
  event.preventDefault();
  localStorage.setItem('name', nameBox.value);
  nameBox.blur();
  door.hidden = true;
  play(nameBox.value);
});

function play(name: string): void {
  const socket = new WebSocket(`ws://${location.host}/play?${new URLSearchParams({ uuid, name })}`);
  socket.binaryType = 'arraybuffer';
  let replica: Replica | undefined;
  let own: FighterView | undefined;
  let why = 'The server cannot be reached.';

  socket.onmessage = ({ data }: MessageEvent<string | ArrayBuffer>) => {
    if (typeof data !== 'string') return void replica?.sync.apply(data);
    const notice: Notice = JSON.parse(data);
    if (notice.type === 'welcome') {
      replica = new Replica(notice);
      why = 'The connection was lost.';
    } else if (notice.type === 'goodbye') why = notice.why;
    else if (notice.type === 'names' && replica) replica.names = new Map(notice.names);
    else if (notice.type === 'load' && replica) replica.tickMs = notice.tickMs;
  };

  let lastInput = '';
  const sending = setInterval(() => {
    if (!own || socket.readyState !== WebSocket.OPEN) return;
    const input = JSON.stringify(takeInput(own));
    if (input !== lastInput) socket.send(input);
    lastInput = input;
  }, INPUT_MS);

  let frame = requestAnimationFrame(function render() {
    frame = requestAnimationFrame(render);
    if (!replica) return;
    const fighters = replica.fighters();
    own = fighters.find(({ isOwn }) => isOwn);
    if (!own) return; // It comes with the first tick after the full state.
    draw(replica, fighters, own);
    fillPanel(replica, fighters, own);
  });

  socket.onclose = () => {
    clearInterval(sending);
    cancelAnimationFrame(frame);
    byId('why').textContent = why;
    byId('defeated').hidden = true;
    door.hidden = false;
  };
}
