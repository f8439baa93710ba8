import { realpathSync } from 'node:fs'
import type { Command } from 'commander'
import { misplacedPer } from '../../describe/misplaced-per.js'
import { comparisonsIn } from '../../describe/value-warnings.js'
import { printable } from '../../errors.js'
import type { Policy } from '../../guard/rules/policy.js'
import type { Fault } from '../../load/text/faults.js'
import { count } from '../analysis/words.js'
import { withAllSharing, type App } from '../app/app.js'
import { AppFailed, loadApp } from '../app/load.js'
import { middlewareNotes, missingRouteNotes, unguardedNotes } from '../notes.js'
import {
  appOption, atOption, examples, jsonOption, limitedToOption, prefixOption, roleOption, type AppOptions, type JsonOptions, type TimeOptions, type TokenOptions
} from '../options.js'
import { paint, print, printJson, printNotes } from '../output.js'
import { readPolicy } from '../policy-file.js'
import { rolesIn } from '../token.js'
import { lint } from './lint.js'
import { asNotes, nullNotes, partlyConfinedNotes, uncheckedPerNotes } from './notes.js'
import { lostRightNotes } from './visitors.js'
import type { Warning } from './warning.js'

type Options = AppOptions & JsonOptions & TimeOptions & TokenOptions & { strict?: true }

interface LintResult { faults: Fault[], warnings: Warning[], notes: string[] }

const LINE_AND_COLUMN = /:\d+:\d+$/

export default function (command: Command): void {
  command
    .summary('find the faults in a policy, and what is probably not meant')
    .description('List every fault in a policy with its place, and warn of what is valid but probably not meant. ' +
      'Exit 1 on a fault.')
    .argument('<policy>', 'the policy file')
    .addOption(appOption())
    .addOption(prefixOption())
    .option('--strict', 'exit 1 on a warning too')
    .addOption(roleOption())
    .addOption(limitedToOption())
    .addOption(atOption())
    .addOption(jsonOption())
    .addHelpText('after', examples('lint policy.yaml --app app.js --strict'))
    .action(run)
}

async function run (file: string, options: Options): Promise<void> {
  const result = await examine(file, options)
  const failsStrictly = options.strict === true && result.warnings.length > 0
  if (result.faults.length > 0 || failsStrictly) process.exitCode = 1
  if (options.json) printJson(result)
  else printResult(file, result)
}

async function examine (file: string, options: Options): Promise<LintResult> {
  let app: App | undefined
  try {
    app = await loadApp(options)
  } catch (error) {
    const faults = error instanceof AppFailed ? faultsIn(file, error.faults) : undefined
    if (faults === undefined) throw error
    const note = 'The app cannot start with this policy, so its routes are checked once the faults are mended.'
    return { faults, warnings: [], notes: [note] }
  }

  // A rule that covers no route of one guard may be meant for another.
  app &&= withAllSharing(app)
  let notes: string[] = []
  if (app === undefined) notes.push('Without --app, rules are not held to routes, nor to the fields of objects.')
  try {
    const policy = await readPolicy(file, app?.objects)
    const tokenRoles = rolesIn(options.role ?? [], policy).map(({ role }) => role)
    const limitRoles = rolesIn(options.limitedTo ?? [], policy, '--limited-to').map(({ role }) => role)
    notes = [...notes, ...notesOn(policy, app)]
    const warnings = lint(policy, { routes: app?.routes, at: options.at, tokenRoles, limitRoles })
    return { faults: [], warnings, notes }
  } catch (error) {
    const { code, faults } = error as { code?: string, faults?: Fault[] }
    if (code !== 'FST_AUTHORITY_INVALID_POLICY' || faults === undefined) throw error
    // A fault with no line says that the file cannot be read at all. That is bad input, not a finding.
    if (faults.some(({ place }) => place === file)) throw error
    return { faults, warnings: [], notes }
  }
}

function notesOn (policy: Policy, app: App | undefined): string[] {
  const ofPolicy = [...asNotes(policy.warnings), ...partlyConfinedNotes(policy), ...lostRightNotes(policy, app?.routes)]
  if (app === undefined) return ofPolicy
  return [
    ...middlewareNotes(app.routes),
    ...nullNotes(policy, app.objects),
    ...asNotes(comparisonsIn(policy, app.objects)),
    ...asNotes(misplacedPer(policy, app.routes.all)),
    ...uncheckedPerNotes(policy, app.routes),
    ...ofPolicy,
    ...unguardedNotes(app),
    ...missingRouteNotes(app)
  ]
}

/** The faults that stopped the app, if they are this file's, under the name that it was given here. */
function faultsIn (file: string, faults: Fault[] | undefined): Fault[] | undefined {
  const theirs = faults?.[0]?.place.replace(LINE_AND_COLUMN, '')
  try {
    if (theirs === undefined || realpathSync(theirs) !== realpathSync(file)) return undefined
  } catch {
    return undefined
  }
  return faults!.map(({ place, message }) => ({ place: file + place.slice(theirs.length), message }))
}

function printResult (file: string, { faults, warnings, notes }: LintResult): void {
  for (const { place, message } of faults) {
    print(`${paint('bold', place)}: ${paint('red', 'fault')}: ${printable(message)}`)
  }
  for (const { place = file, message, kind } of warnings) {
    print(`${paint('bold', place)}: ${paint('yellow', 'warning')}: ${printable(message)} ${paint('dim', `[${kind}]`)}`)
  }
  print(`${printable(file)}: ${count(faults.length, 'fault')}, ${count(warnings.length, 'warning')}`)
  printNotes(notes)
}
