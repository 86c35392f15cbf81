/** `replay --report`, from the check of its path to the written page. Only a replay that wants one loads this. */
import type { Bot } from '../../market/bot/bot.ts';
import type { Summary } from '../../market/index.ts';
import { checkDestination, writeReport } from './file.ts';
import { type Inputs, renderPage } from './page.ts';
import { Recording } from './recording.ts';

/** The report of one replay. */
export class Report {
  readonly #path: string;
  readonly #inputs: Inputs;
  #recording!: Recording;

  /** Throws if the path will not do, so that no replay is run in vain. */
  constructor(path: string, inputs: Inputs) {
    const { files, strategy } = inputs;
    checkDestination(path, strategy === undefined ? files : [...files, strategy]);
    this.#path = path;
    this.#inputs = inputs;
  }

  /** Records the bot's frames from now on. */
  record(bot: Bot): void {
    this.#recording = new Recording(bot);
    bot.frames = this.#recording;
  }

  /** Call it once the recorded run has ended. */
  write(summary: Summary): void {
    writeReport(this.#path, renderPage(this.#inputs, summary, this.#recording));
  }
}
