import { isDeepStrictEqual } from 'node:util'
import type { Command } from 'commander'
import { describe, type Decision } from '../../describe/decision.js'
import { printable } from '../../errors.js'
import { DUMMY } from '../../guard/rules/object.js'
import type { Policy } from '../../guard/rules/policy.js'
import { judgeCheck } from '../../guard/verdict/checks.js'
import { TextFile } from '../../load/sources/text-file.js'
import { assumedRoutes } from '../analysis/assumed-routes.js'
import { count } from '../analysis/words.js'
import { Answerer } from '../answer.js'
import type { App } from '../app/app.js'
import { loadApp } from '../app/load.js'
import { assumedNotes, unlistedNotes } from '../notes.js'
import {
  appOption, atOption, examples, jsonOption, prefixOption, type AppOptions, type JsonOptions, type TimeOptions
} from '../options.js'
import { paint, print, printJson } from '../output.js'
import { readPolicy } from '../policy-file.js'
import { InvalidCases, readCases, type Case, type Outcome } from './cases.js'

type Options = AppOptions & JsonOptions & TimeOptions

interface Result {
  ok: boolean
  name: string
  place: string
  expected: Outcome
  found: Partial<Decision>
  notes: string[]
}

export default function (command: Command): void {
  command
    .summary('hold a policy to a file of cases')
    .description('Hold a policy to a YAML file of requests and checks with their expected answers, and print TAP. ' +
      'Exit 1 if a case fails.')
    .argument('<policy>', 'the policy file')
    .argument('<cases>', 'the file of cases')
    .addOption(appOption())
    .addOption(prefixOption())
    .addOption(atOption())
    .addOption(jsonOption())
    .addHelpText('after', `${examples('test policy.yaml policy.cases.yaml --app app.js')}

A file of cases:
  cases:
    - { user: ana, request: DELETE /orders/7, status: 405, allow: [GET, HEAD] }
    - { user: ben, object: REFUND, fields: { amount: 500, currency: EUR }, allowed: true }`)
    .action(run)
}

async function run (file: string, casesFile: string, options: Options): Promise<void> {
  const app = await loadApp(options)
  const policy = await readPolicy(file, app?.objects)
  const cases = readCases(casesFile, await new TextFile(casesFile, InvalidCases).read(), policy, app)
  const results = cases.map(runner(policy, app, options.at))
  const notes = cases.some(({ asked }) => 'url' in asked) ? assumedNotes(app, assumedRoutes(policy), policy) : []

  const failed = results.filter(({ ok }) => !ok).length
  if (failed > 0) process.exitCode = 1
  if (options.json) return printJson({ passed: results.length - failed, failed, cases: results, notes })
  // Nothing of version 14 is needed, and prove 3.44 fails a run that names it.
  print(`TAP version 13\n1..${results.length}`)
  results.forEach(printResult)
  for (const line of [...notes, `${count(results.length, 'case')}, ${failed} failed`]) print(`# ${line}`)
}

function runner (policy: Policy, app: App | undefined, now: number): (each: Case) => Result {
  const answerer = new Answerer(policy, app)

  function answer ({ identity, at = now, asked }: Case): { found: Partial<Decision>, notes: string[] } {
    if ('url' in asked) {
      const { decision, subject, doubts } = answerer.answer(asked, identity, at)
      const toCome = decision.conditional ? ['A computed check is still to come.'] : []
      const notes = [...unlistedNotes(subject, policy), ...toCome, ...doubts.map(({ note }) => note)]
      return { found: decision, notes }
    }
    const subject = answerer.engineAt(at).subject(identity)
    // A check has no status of its own.
    const found = { ...describe(judgeCheck(asked.object, asked.values, subject), subject), status: undefined }
    return { found, notes: unlistedNotes(subject, policy) }
  }

  return each => {
    const { name = nameOf(each), place, expected } = each
    const { found, notes } = answer(each)
    const ok = Object.entries(expected).every(([key, value]) => isDeepStrictEqual(found[key as keyof Outcome], value))
    return { ok, name, place, expected, found, notes }
  }
}

/** For a case that has no name of its own. */
function nameOf ({ identity, asked, expected }: Case): string {
  const answer = expected.status ?? (expected.allowed ? 'allowed' : 'refused')
  return `${identity?.id ?? 'no logon'}: ${askedInWords(asked)} -> ${answer}`
}

function askedInWords (asked: Case['asked']): string {
  if ('url' in asked) return `${asked.method} ${asked.url}`
  const checked = Object.entries(asked.values).filter(([, value]) => value !== DUMMY)
  return [asked.object.name, ...checked.map(([field, value]) => `${field}=${String(value)}`)].join(' ')
}

function printResult (result: Result, index: number): void {
  const { ok, name, notes } = result
  // In TAP, "# SKIP" or "# TODO" in a name would hide a failure.
  const escaped = printable(name).replace(/[\\#]/g, '\\$&')
  print(`${ok ? paint('green', 'ok') : paint('red', 'not ok')} ${index + 1} - ${escaped}`)
  if (!ok) printDiagnosis(result)
  for (const note of notes) print(`# ${note}`)
}

/** TAP's block of YAML under a failure. Its values are written as JSON, which is valid YAML. */
function printDiagnosis ({ place, expected, found }: Result): void {
  const { status, allowed, allow, reason, role, rule, field, hint } = found
  const answer = status === undefined ? { allowed } : { status }
  const facts = { place, expected, found: { ...answer, allow, reason, field }, role, rule: rule?.place, hint }
  const madePrintable = (_key: string, value: unknown): unknown => typeof value === 'string' ? printable(value) : value

  print('  ---')
  for (const [key, value] of Object.entries(facts)) {
    if (value !== undefined) print(`  ${key}: ${JSON.stringify(value, madePrintable)}`)
  }
  print('  ...')
}
