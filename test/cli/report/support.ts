import { pathToFileURL } from 'node:url';
import { expect } from 'vitest';
import { scratchFiles, slabrt } from '../../support/market.ts';

/** Gives `file`, which writes a scratch file, and `report`, which replays with a report and says where that is. */
export function reports() {
  const file = scratchFiles();
  let count = 0;
  function report(...args) {
    const path = file('An earlier report', `report-${count++}.html`);
    const { status, stdout, stderr } = slabrt(['replay', '--json', '--report', path, ...args]);
    expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
    return { path, url: pathToFileURL(path).href, summary: JSON.parse(stdout) };
  }
  return { file, report };
}

/** The source of a strategy whose `onTick` is given the number of each frame. */
export const strategyWith = (onTick) => `
  import { defineSystem } from 'slabrt';
  let frames = 0;
  export default (_, bot) => bot.schedule.add(defineSystem('watch', [], () => void (${onTick})(++frames)));`;
