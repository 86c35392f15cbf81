/** The settings of a stream: those that a publisher gives a new one, and those that would break a guarantee. Cold path. */
import type { StreamConfig, StreamInfo } from '@nats-io/jetstream';
import { SlabrtError, show } from '../../core/errors.ts';
import { Api, codeOf } from './failures.ts';
import type { Session } from './session.ts';
import type { Wire } from './wire.ts';

/** Ids only chain messages, so the server need not remember them for its usual two minutes. */
const ID_WINDOW_NS = 1e9;
/** The fewest with which a stream outlasts the loss of a node. */
const REPLICAS = 3;
const TOO_FEW_NODES: readonly unknown[] = [Api.NoSuitablePeers, Api.TooFewResources, Api.ReplicasUnsupported];

/** Makes the stream, on disk and without limits, and on a cluster with replicas if there are nodes for them. */
export async function createStream(session: Session, wire: Wire): Promise<StreamInfo> {
  const { streams } = session.manager;
  const config = { name: session.stream, subjects: [wire.subjects], duplicate_window: ID_WINDOW_NS };
  try {
    if (session.isClustered) return await streams.add({ ...config, num_replicas: REPLICAS });
  } catch (error) {
    if (!TOO_FEW_NODES.includes(codeOf(error))) throw error;
  }
  return streams.add(config);
}

/** Refuses a stream that a reader with so many consumers cannot read. */
export function checkForReading(config: StreamConfig, consumers: number): void {
  checkRetention(config);
  if (config.max_consumers > 0 && consumers > config.max_consumers) {
    const problem = `has a max_consumers of ${config.max_consumers}, and each of the ${consumers} keys needs one`;
    throw unfit(config.name, problem, 'Raise it, or read all keys.');
  }
}

/** Refuses a stream that would not take the events, or would lose what numbering and resuming rest on. */
export function checkForPublishing(config: StreamConfig, { maxPayload }: Session, wire: Wire): void {
  const refuse = (problem: string, remedy: string): never => {
    throw unfit(config.name, problem, remedy);
  };
  checkRetention(config);
  if (config.max_age > 0) {
    refuse(
      "has a max_age, and a key's numbering would restart once its events had expired",
      'Set it to 0, and bound the stream with max_msgs_per_subject.',
    );
  }
  if (config.sealed) refuse('is sealed', 'Name another stream.');
  if (config.no_ack) refuse('has no_ack, so it would confirm nothing', 'Turn that off.');
  if (!config.subjects?.some((pattern) => mayMatch(pattern, wire.subjects)))
    refuse(`does not take the subjects ${wire.subjects}`, 'Add them, or name another stream.');
  const limits = { "the stream's max_msg_size": config.max_msg_size, "the server's max_payload": maxPayload };
  for (const [name, limit] of Object.entries(limits)) {
    if (limit > 0 && wire.messageBytes > limit) {
      const problem = `cannot take events of ${wire.messageBytes} bytes, as ${name} is ${limit}`;
      refuse(problem, 'Raise it, with 250 to spare for headers, or use a smaller struct.');
    }
  }
}

/** Whether limits have made the stream drop messages, among which may be the last of a subject. */
export function hasDropped({ config, state }: StreamInfo): boolean {
  return config.discard === 'old' && (config.max_msgs > 0 || config.max_bytes > 0) && state.first_seq > 1;
}

/** The error for a stream whose settings are at fault. */
export function unfit(stream: string, problem: string, remedy: string): SlabrtError {
  return new SlabrtError('NATS_REFUSED', `The stream ${show(stream)} ${problem}. ${remedy}`);
}

function checkRetention({ name, retention }: StreamConfig): void {
  if (retention === 'limits') return;
  throw unfit(
    name,
    `has ${retention} retention, so it does not keep its events`,
    'Make it with limits retention.',
  );
}

/** Whether some subject fits both patterns. */
function mayMatch(pattern: string, other: string): boolean {
  const [ours, theirs] = [pattern.split('.'), other.split('.')];
  const parting = ours.findIndex(
    (token, at) => theirs[at] === '>' || (token !== '*' && token !== theirs[at]),
  );
  return ours[parting] === '>' || theirs[parting] === '>';
}
