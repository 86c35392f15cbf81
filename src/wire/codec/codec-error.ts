/** What a decoder throws. Cold path. */
import { InputError } from '../../core/errors.ts';

/** A message that is no JSON, or that has the pattern's shape and a value which does not fit. */
export class CodecError extends InputError {
  override readonly name: string = 'CodecError';
  /** The index in `bytes` of what is wrong. */
  readonly offset: number;

  /** @internal */
  constructor(code: string, problem: string, offset: number) {
    super(code, `At byte ${offset}: ${problem}`);
    this.offset = offset;
  }
}
