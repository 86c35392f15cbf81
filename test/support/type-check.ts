import { runNode } from './processes.ts';

const FLAGS =
  '--ignoreConfig --noEmit --strict --module nodenext --target es2023 --types node --allowImportingTsExtensions';

/** What tsc reports for these files, under a user's strict settings. Empty if they compile. */
export async function typeErrorsOf(files) {
  const { status, stdout, stderr } = await runNode(
    'node_modules/typescript/bin/tsc',
    ...FLAGS.split(' '),
    ...files,
  );
  return status === 0 ? '' : `tsc ended with ${status}\n${stdout}${stderr}`;
}
