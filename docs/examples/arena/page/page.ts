/// <reference lib="dom" />
// Joins the arena, feeds the replica, and sends the player's input. The server has the last word on everything.
import { HZ, type Input, type Notice } from '../shared.ts';
import { currentAim, sticks, takeFire, takeMove } from './controls.ts';
import { draw } from './draw.ts';
import { travel } from './network.ts';
import { byId, fillPanel } from './panel.ts';
import { type FighterView, Replica } from './replica.ts';

const STEP_MS = 1000 / HZ;
const STEPS_PER_MESSAGE = 2;
const STEPS_PER_PING = 6;
const MOST_MS_BEHIND = 200;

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
  let why = 'The server cannot be reached.';

  socket.onmessage = ({ data }: MessageEvent<string | ArrayBuffer>) => {
    if (typeof data !== 'string') return travel(() => replica?.receive(data, performance.now()));
    const notice: Notice = JSON.parse(data);
    if (notice.type === 'welcome') {
      replica = new Replica(notice);
      why = 'The connection was lost.';
    } else if (notice.type === 'goodbye') why = notice.why;
    else if (notice.type === 'pong')
      travel(() => replica?.clock.observeRoundTrip(performance.now() - notice.ping));
    else if (replica) replica.load = notice;
  };

  let steps = 0;
  function step(replica: Replica): void {
    replica.step(takeMove());
    if (++steps % STEPS_PER_MESSAGE !== 0) return;
    const input: Input = { aim: currentAim(), fire: takeFire(), ...replica.report() };
    if (steps % STEPS_PER_PING === 0) input.ping = performance.now();
    travel(() => socket.readyState === WebSocket.OPEN && socket.send(JSON.stringify(input)));
  }

  let steppedMs = 0;
  let frame = requestAnimationFrame(function render() {
    frame = requestAnimationFrame(render);
    if (!replica?.sync.entityFromUid(replica.ownUid)) return; // It comes with the first package.
    const now = performance.now();
    // Time in a hidden tab is not made up for.
    for (
      steppedMs = Math.max(steppedMs, now - MOST_MS_BEHIND);
      steppedMs + STEP_MS <= now;
      steppedMs += STEP_MS
    )
      step(replica);
    const fighters = replica.fighters(replica.clock.renderTickAt(now), (now - steppedMs) / STEP_MS);
    const own = fighters.find(({ isOwn }) => isOwn) as FighterView;
    own.aim = currentAim();
    draw(replica, fighters, own, sticks.values());
    fillPanel(replica, fighters, own);
  });

  socket.onclose = () => {
    cancelAnimationFrame(frame);
    byId('why').textContent = why;
    byId('defeated').hidden = true;
    door.hidden = false;
  };
}
