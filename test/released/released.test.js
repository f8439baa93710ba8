// What users wrote and stored with version 0.1.0 must go on working. That version made recorded.json (see record.js),
// so a failure here is mended in lib/. Change a recorded value only for a corrected result that CHANGELOG.md lists.
// Its table in PostgreSQL is tested in test/sources/postgres.test.js.
import { spawnSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { fileURLToPath } from 'node:url'
import t from 'tap'
import { run } from '../cli/run.js'
import * as today from './observe.js'

const here = name => fileURLToPath(new URL(name, import.meta.url))
const recorded = JSON.parse(readFileSync(here('recorded.json'), 'utf8'))
const inStored = args => run(args, { cwd: here('stored') })
const lost = (before, now) => before.filter(item => !now.includes(item))

t.test('every export is still there', async t => {
  t.strictSame(lost(recorded.exported, await today.exported()), [])
})

t.test('its policies give the verdicts that they gave', async t => {
  t.strictSame(await today.verdicts(), recorded.verdicts)
})

t.test('its htpasswd files log the same users on', async t => {
  t.strictSame(await today.logons(), recorded.logons)
})

t.test('each fault has the code and status that it had', async t => {
  t.strictSame(await today.errors(), recorded.errors)
})

t.test('decisions, the status and the manifest keep their keys', async t => {
  t.strictSame(lost(recorded.apiKeys, await today.apiKeys()), [])
})

t.test('every command keeps its flags', async t => {
  t.strictSame(lost(recorded.flags, await today.flags(inStored)), [])
})

t.test('the commands read its policies, cases, manifests and log', async t => {
  const { exitCodes, keys, drafts } = await today.commands(inStored)
  t.strictSame(exitCodes, recorded.commands.exitCodes, 'each answer is the same')
  t.strictSame(lost(recorded.commands.keys, keys), [], '--json keeps every key, with its type')
  t.strictSame(drafts, recorded.commands.drafts, 'learn drafts the same policies')
})

t.test('a program that was typed against it compiles', async t => {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc')
  // Measuring the compiler's coverage would only slow it down.
  const env = { ...process.env, NODE_OPTIONS: '', NODE_V8_COVERAGE: '' }
  const { status, stdout } = spawnSync(process.execPath, [tsc, '-p', here('.')], { encoding: 'utf8', env })
  t.strictSame({ status, stdout }, { status: 0, stdout: '' })
})
