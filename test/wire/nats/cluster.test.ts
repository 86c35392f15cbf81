// Each test waits out real elections, which take seconds but little CPU.
import { expect, test } from 'vitest';
import { describeNats, startCluster } from '../../support/nats.ts';
import { addAll, fills, openPublisher, publish, reader } from './support.ts';

describeNats('on a cluster of three', () => {
  test.each([
    ['the one node that was given, and leads the stream, is killed', true, 'SIGKILL'],
    ['the one node that was given hangs', false, 'SIGSTOP'],
  ])('nothing is lost or doubled when %s', async (_name, isLeader, fate) => {
    const nodes = await startCluster();
    await publish(nodes[0].url, fills(3));
    const { config, cluster } = await nodes[0].manage(({ streams }) => streams.info('fills'));
    expect(config.num_replicas).toBe(3);
    const victim = nodes[(Number(cluster.leader) + (isLeader ? 0 : 1)) % 3];
    const events = fills(6000);
    // Each key takes a consumer, and of so many, some will be given to the lost node.
    const readers = [reader(victim.url), reader(victim.url, { keys: [...'acdefghijklm'] })];
    for (const each of readers) await each.readAll();

    const publisher = await openPublisher(victim.url);
    const publishing = addAll(publisher, events).then(() => publisher.close());
    await readers[0].pollUntil(() => readers[0].seen.length > 1100);
    victim.signal(fate);
    expect(publisher.storedCount).toBeLessThan(events.length);
    // One that starts now, with the lost node first on its list.
    const late = reader([victim, ...nodes].map(({ url }) => url).join());
    late.driver.connect();
    await publishing;

    for (const { seen, pollUntil } of [readers[0], late])
      expect(await pollUntil(() => seen.length >= events.length)).toEqual(events);
    const share = await readers[1].pollUntil(() => readers[1].seen.length >= 4000);
    for (const key of 'ac')
      expect(share.filter(([own]) => own === key)).toEqual(events.filter(([own]) => own === key));
    expect(await nodes.find((node) => node !== victim).count('fills')).toBe(events.length);
  });
});
