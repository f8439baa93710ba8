// What users wrote and stored with a release must go on working. That release made its recorded.json (see record.js),
// so a failure here is mended in lib/. Change a recorded value only for a corrected result that CHANGELOG.md lists.
// The table in PostgreSQL is tested in test/load/sources/postgres.test.js.
import { spawnSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import * as today from './observe.js'
import { VERSIONS, here, releaseOf } from './releases.js'

const lost = (before, now) => before.filter(item => !now.includes(item))

/** Today's value without the keys that are new since the recorded one. */
function asRecorded (now, before) {
  if (typeof now !== 'object' || typeof before !== 'object' || now === null || before === null) return now
  if (Array.isArray(now)) return now.map((item, index) => asRecorded(item, before[index]))
  return Object.fromEntries(Object.keys(before).map(key => [key, asRecorded(now[key], before[key])]))
}

/** Adds the tests to `t`. `run` runs a command. */
export function testPromises (t, run) {
  for (const version of VERSIONS) t.test(`version ${version}`, t => testRelease(t, version, run))

  t.test('the programs that were typed against each release compile', async t => {
    const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc')
    // Measuring the compiler's coverage would only slow it down.
    const env = { ...process.env, NODE_OPTIONS: '', NODE_V8_COVERAGE: '' }
    const { status, stdout } = spawnSync(process.execPath, [tsc, '-p', here('.')], { encoding: 'utf8', env })
    t.strictSame({ status, stdout }, { status: 0, stdout: '' })
  })
}

async function testRelease (t, version, run) {
  const release = await releaseOf(version)
  const recorded = JSON.parse(readFileSync(here(`${version}/recorded.json`), 'utf8'))
  const inStored = args => run(args, { cwd: release.stored('') })

  t.strictSame(lost(recorded.exported, await today.exported(release)), [], 'every export is still there')
  t.strictSame(await today.verdicts(release), recorded.verdicts, 'its policies give the verdicts that they gave')
  t.strictSame(await today.logons(release), recorded.logons, 'its htpasswd files log the same users on')
  t.strictSame(await today.errors(release), recorded.errors, 'each fault has the code and status that it had')
  t.strictSame(lost(recorded.apiKeys, await today.apiKeys(release)), [], 'decisions, status and manifest keep their keys')
  t.strictSame(lost(recorded.flags, await today.flags(release, inStored)), [], 'every command keeps its flags')
  if ('lists' in recorded) t.strictSame(await today.lists(release), recorded.lists, 'filters give the same rows')

  const { exitCodes, answers, keys, drafts } = await today.commands(release, inStored)
  t.strictSame(exitCodes, recorded.commands.exitCodes, 'the commands read its policies, cases, manifests and log')
  t.strictSame(lost(recorded.commands.keys, keys), [], '--json keeps every key, with its type')
  t.strictSame(drafts, recorded.commands.drafts, 'learn drafts the same policies')
  // 0.1.0 recorded no values.
  for (const [line, answer] of Object.entries(recorded.commands.answers ?? {})) {
    const before = JSON.parse(answer)
    t.strictSame(asRecorded(JSON.parse(answers[line]), before), before, `--json keeps its values: ${line}`)
  }
}
