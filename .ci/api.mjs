// Checks the built declarations against the reports in test/api/. With --record, takes a change in.
// A name that was ever recorded must stay: --record only adds to names.txt.
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';

const REPORTS = resolve('test/api');
const SCRATCH = resolve(`.scratch/api-${process.pid}`);
const NAMES = `${REPORTS}/names.txt`;
const isRecording = process.argv.includes('--record');
const problems = [];

function extract(entry, types) {
  const stem = entry.replace('/', '-');
  const config = ExtractorConfig.prepare({
    packageJsonFullPath: resolve('package.json'),
    configObject: {
      projectFolder: resolve('.'),
      mainEntryPointFilePath: resolve(types),
      newlineKind: 'lf',
      compiler: {
        overrideTsconfig: {
          compilerOptions: {
            strict: true,
            module: 'nodenext',
            target: 'es2023',
            types: ['node'],
            skipLibCheck: true,
          },
          files: [resolve(types)],
        },
      },
      apiReport: {
        enabled: true,
        reportFileName: `${stem}.api.md`,
        reportFolder: REPORTS,
        reportTempFolder: SCRATCH,
        // What an export inherits or mentions is part of the contract too.
        includeForgottenExports: true,
      },
      docModel: { enabled: true, apiJsonFilePath: `${SCRATCH}/${stem}.json`, includeForgottenExports: true },
      tsdocMetadata: { enabled: false },
    },
  });
  const { apiReportChanged } = Extractor.invoke(config, {
    localBuild: isRecording,
    messageCallback(message) {
      message.handled = true;
      if (message.logLevel === 'error') problems.push(`${entry}: ${message.text}`);
    },
  });
  if (apiReportChanged && !isRecording)
    problems.push(`The API of ${entry} changed. Review it, then: npm run api`);
  const items = JSON.parse(readFileSync(`${SCRATCH}/${stem}.json`, 'utf8')).members[0].members;
  // A reference with a tilde is that of a declaration which the entry point does not export.
  const exported = items
    .filter((item) => !item.canonicalReference.includes('!~'))
    .map((item) => ({ ...item, members: membersOf(item, items) }));
  return withExportedNames(exported, readFileSync(`${SCRATCH}/${stem}.api.md`, 'utf8'));
}

/** Its own members and those that it inherits from other declarations of the package, exported or not. */
function membersOf(item, items) {
  const ranges = [item.extendsTokenRange, ...(item.extendsTokenRanges ?? [])].filter(Boolean);
  const inherited = ranges.flatMap(({ startIndex, endIndex }) => {
    const clause = item.excerptTokens
      .slice(startIndex, endIndex)
      .map(({ text }) => text)
      .join('');
    const [, utility, parent] = /^(?:(Partial|Pick|Omit)<\s*)?(\w+)/.exec(clause);
    const matches = items.filter(({ name }) => name === parent);
    if (matches.length === 0 && !/^(Disposable|Error|Iterable)$/.test(parent))
      problems.push(`Cannot tell what ${item.name} inherits from ${parent}.`);
    const isKept = ({ name }) =>
      !/Pick|Omit/.test(utility) || clause.includes(`'${name}'`) === (utility === 'Pick');
    return matches.flatMap((match) => membersOf(match, items)).filter(isKept);
  });
  return [...(item.members ?? []), ...inherited];
}

/** The extractor's model calls an export `Plugin_2` if `Plugin` is a global. Only its report has the real name. */
function withExportedNames(exported, report) {
  const aliases = [...report.matchAll(/^export \{ (\w+) as (\w+) \}/gm)];
  const realNames = new Map(aliases.map(([, alias, name]) => [alias, name]));
  return exported.map((item) => ({ ...item, name: realNames.get(item.name) ?? item.name }));
}

function namesOf(entry, exported) {
  for (const { name, docComment } of exported) {
    if (!docComment) problems.push(`${entry} exports ${name} without a doc comment.`);
  }
  return exported.flatMap(({ name, members = [] }) => [
    `${entry} ${name}`,
    ...members.filter((member) => member.name).map((member) => `${entry} ${name}.${member.name}`),
  ]);
}

mkdirSync(SCRATCH, { recursive: true });
const present = new Set();
for (const [path, { types }] of Object.entries(JSON.parse(readFileSync('package.json', 'utf8')).exports)) {
  const entry = `slabrt${path.slice(1)}`;
  if (types) for (const name of namesOf(entry, extract(entry, types))) present.add(name);
}
rmSync(SCRATCH, { recursive: true });

const recorded = existsSync(NAMES) ? readFileSync(NAMES, 'utf8').split('\n').filter(Boolean) : [];
for (const name of recorded)
  if (!present.has(name)) problems.push(`${name} was released, and must not be removed.`);
if (isRecording) writeFileSync(NAMES, `${[...new Set([...recorded, ...present])].sort().join('\n')}\n`);

console.log(problems.length > 0 ? problems.join('\n') : `The API matches its report: ${present.size} names.`);
process.exitCode = problems.length > 0 ? 1 : 0;
