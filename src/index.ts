export { DispatchError, InputError, LimitError, SlabrtError, UsageError } from './errors.ts';
