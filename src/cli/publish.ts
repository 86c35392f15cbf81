/** `slabrt publish`. */
import { publish } from '../market/stream/publish.ts';
import {
  abortOnSignal,
  badArguments,
  COMMON_HELP,
  type Command,
  parseArguments,
  parseSpeed,
} from './command.ts';
import { NATS_HELP, NATS_OPTIONS, parseNatsOptions } from './nats-options.ts';
import { asJson } from './print-summary.ts';
import { parseReadOptions, READ_HELP, READ_OPTIONS } from './read-options.ts';

const HELP: string = `Usage: slabrt publish FILE... --nats nats://HOST:PORT [OPTIONS]

Puts tick files, merged by receive time, into a NATS JetStream stream, a subject for each symbol.
Run again with the same files, it goes on where it stopped, and sends no tick twice.

Options:
  --nats URL         The server: nats://HOST:PORT, or tls://HOST:PORT to insist on TLS
                     Several nodes of a cluster have commas between them
${NATS_HELP}
  --speed N          Publish at N times recorded time, instead of as fast as possible
  --overlap          Add new files even if the stream has later ticks of their symbols
  --json             Print one JSON object instead of a sentence
${READ_HELP}
${COMMON_HELP}

Exit code: 0 on success, 1 if a file or the server fails, 2 for bad arguments.`;

/** Publishes files, and says how many ticks that added. */
export const publishCommand: Command = {
  purpose: 'Put recorded ticks into a NATS JetStream stream',
  help: HELP,

  async run(args: string[]): Promise<string> {
    const { values, positionals: files } = parseArguments({
      args,
      allowPositionals: true,
      options: {
        ...NATS_OPTIONS,
        ...READ_OPTIONS,
        nats: { type: 'string' },
        speed: { type: 'string' },
        overlap: { type: 'boolean' },
        json: { type: 'boolean' },
      },
    });
    if (values.nats === undefined || files.length === 0) {
      throw badArguments('Give files and a server, as in `slabrt publish FILE --nats nats://HOST:PORT`.');
    }
    const speed = parseSpeed(values.speed);
    const reading = parseReadOptions(files, values);
    const target = await parseNatsOptions(values.nats, values);
    const mayOverlap = values.overlap ?? false;
    const result = await publish(files, { ...target, reading, speed, mayOverlap, signal: abortOnSignal() });
    if (values.json) return asJson(result);
    const [added, had] = [result.published, result.resumedAt].map((count: number): string =>
      count.toLocaleString('en-US'),
    );
    return [
      `Published ${added} ticks to the stream ${target.stream}.`,
      ...(result.resumedAt > 0 ? [`It already had the first ${had}.`] : []),
      ...(result.stopped ? ['Run the same command again for the rest.'] : []),
    ].join(' ');
  },
};
