import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { root } from '../../support/processes.ts';

test.each([true, false])(
  'a loop saturated with timers reads its socket and answers Ctrl-C: codegen %s',
  async (codegen) => {
    const server = createServer().listen(0, '127.0.0.1');
    onTestFinished(() => void server.close());
    await once(server, 'listening');
    const program = `
    import { connect } from 'node:net';
    import { defineHandler, TimeInstaller, TimerInstaller, Timers, World, write } from 'slabrt';
    const builder = World.builder({ codegen: ${codegen} });
    const time = builder.installDriver(new TimeInstaller());
    builder.installDriver(new TimerInstaller(defineHandler('again', [write(Timers)], (timers) => timers.after(0)))).after(0);
    const world = builder.build();
    world.shutdownHandle().enableSignals();
    const socket = connect(${server.address().port}, '127.0.0.1');
    socket.once('data', () => socket.end(String(world.currentSequence)));
    await world.run(() => { time.poll(world); return time.sleepMs; });`;
    const child = spawn(process.execPath, ['--input-type=module', '-e', program], {
      cwd: root,
      timeout: 50_000,
      killSignal: 'SIGKILL',
    });
    const [socket] = await once(server, 'connection');
    socket.write('ping');
    const [fired] = await once(socket, 'data');
    expect(Number(fired)).toBeGreaterThanOrEqual(1024);
    child.kill('SIGINT');
    expect(await once(child, 'exit')).toEqual([0, null]);
  },
);
