import type { Command } from 'commander'
import { printable, quote } from '../../errors.js'
import type { Routes } from '../../guard/request/router.js'
import type { Policy } from '../../guard/rules/policy.js'
import { asLimitMeets, bindsOnlyLimits } from '../analysis/limits.js'
import { groupBy } from '../analysis/lists.js'
import { count, fieldsInWords, firstFew } from '../analysis/words.js'
import { loadApp } from '../app/load.js'
import { missingRouteNotes, otherGuardNotes, reportModeNotes, routesInWords } from '../notes.js'
import {
  appOption, atOption, examples, jsonOption, prefixOption, type AppOptions, type JsonOptions, type TimeOptions
} from '../options.js'
import { paint, print, printJson, printNotesAside, printTable } from '../output.js'
import { readPolicy } from '../policy-file.js'
import { diff, type AccessChange, type Difference } from './diff.js'
import type { Listed } from './listed.js'
import { routesToSearch } from './middleware.js'

type Options = AppOptions & JsonOptions & TimeOptions & { app: string }

const WORDS = {
  gained: { colour: 'green', sure: '+ gains', unsure: '? may gain' },
  lost: { colour: 'red', sure: '- loses', unsure: '? may lose' },
  undenied: { colour: 'green', sure: '+ no longer denied', unsure: '? may be no longer denied' },
  denied: { colour: 'red', sure: '- now denied', unsure: '? may now be denied' }
} as const
const DOUBTS = {
  routing: 'no request was found that reaches the route so',
  text: 'the rules hold text that cannot be compared exactly',
  size: 'there are too many cases to try'
}

export default function (command: Command): void {
  command
    .summary('show what a change of policy gives and takes')
    .description('Show the access that each role and user gains or loses on the app\'s routes, ' +
      'each with a request that shows it. Exit 1 if the policies differ, or may.')
    .argument('<old>', 'the policy file before the change')
    .argument('<new>', 'the policy file after it')
    .addOption(appOption().makeOptionMandatory())
    .addOption(prefixOption())
    .addOption(atOption())
    .addOption(jsonOption())
    .addHelpText('after', examples('diff policy.yaml proposed.yaml --app app.js'))
    .action(run)
}

async function run (oldFile: string, newFile: string, options: Options): Promise<void> {
  const app = await loadApp(options)
  const { routes, objects, prefix } = app
  const before = await readPolicy(oldFile, objects)
  const after = await readPolicy(newFile, objects)
  const differences = diff(before, after, routesToSearch(routes, [before, after], prefix), options.at)

  const notes = [...reportModeNotes(app.guards), ...otherGuardNotes(app), ...missingRouteNotes(app)]
  for (const note of limitNotes(before, after, routes, options.at)) notes.push(note)
  printNotesAside(notes)
  if (differences.length > 0) process.exitCode = 1
  if (options.json) return printJson(differences)
  differences.forEach(printDifference)
  print(summaryOf(differences))
}

/** Nothing says which roles serve in `limitedTo`, so what a role gains only as a limit is no difference, but a note. */
function limitNotes (before: Policy, after: Policy, routes: Routes, at: number): string[] {
  if (!routes.all.some(bindsOnlyLimits)) return []
  const rolesAlone = ({ roles }: Policy): Policy => ({ roles, users: new Map(), everyone: [], visitors: [], warnings: [] })
  const differences = diff(rolesAlone(before), rolesAlone(after), asLimitMeets(routes, bindsOnlyLimits), at)
  return differences.flatMap(({ names: [name], access }) => {
    const gained = access.filter(({ change }) => change === 'gained' || change === 'undenied')
    if (gained.length === 0) return []
    return `In an identity's limitedTo, the role ${quote(name!)} would gain on routes that need only a logon: ` +
      `${routesInWords(gained.map(({ method, route }) => ({ method, url: route })))}.`
  })
}

function printDifference (difference: Difference): void {
  const { access, listed } = difference
  print(paint('bold', headingOf(difference)))

  // One line serves the methods that differ in nothing else, as GET and HEAD mostly do.
  printTable(groupBy(access, change => ({ ...change, method: undefined })).map(alike => {
    const change = alike[0]!
    const methods = new Set(alike.map(({ method }) => method))
    const { colour, sure, unsure } = WORDS[change.change]
    return [
      change.doubt === undefined ? paint(colour, sure) : paint('yellow', unsure),
      printable(`${[...methods].join(', ')} ${change.url}`),
      paint('dim', circumstancesOf(change).join('; '))
    ]
  }), '  ')
  for (const each of listed) print(`  ${paint('yellow', '~ changed')}  ${printable(listedInWords(each))}`)
  print()
}

function headingOf ({ kind, names }: Difference): string {
  if (kind === 'visitors') return 'visitors, who have no logon'
  if (kind === 'everyone') return 'every user who is not listed'
  const plural = names.length > 1 ? 's' : ''
  return `${kind}${plural} ${firstFew(names)}`
}

function conditionsOf (given: AccessChange['given'] = {}): string[] {
  const ofUser = given.id === undefined ? given.attributes : { id: [given.id], ...given.attributes }
  const inWords = (scope: string, variables: Record<string, string[]> = {}): string[] => Object.entries(variables)
    .map(([name, held]) => `$${scope}.${name} is ${held.map(quote).join(' and ') || 'an empty list'}`)
  return [...inWords('user', ofUser), ...inWords('role', given.with)]
}

function circumstancesOf ({ route, url, host, version, given, checks, from, rule, doubt }: AccessChange): string[] {
  const conditions = conditionsOf(given)
  return [
    route !== url && `route ${route}`,
    host !== undefined && `host ${host}`,
    version !== undefined && `version ${version}`,
    conditions.length > 0 && `where ${conditions.join(', ')}`,
    checks !== undefined && `if ${checks.join(' and ')} ${checks.length > 1 ? 'pass' : 'passes'}`,
    from !== undefined && `from ${from}`,
    rule !== undefined && `${rule.effect} ${rule.resource ?? rule.object} at ${rule.place}`,
    doubt !== undefined && DOUBTS[doubt]
  ].filter(each => each !== false)
}

function listedInWords (listed: Listed): string {
  if (listed.kind === 'lock') return listed.change === 'added' ? 'is now locked' : 'is no longer locked'
  const verb = listed.change === 'added' ? 'now has' : 'no longer has'
  if (listed.kind === 'object-rule') {
    const { effect, object, fields, place } = listed
    return `${verb} ${effect} ${object} ${fieldsInWords(Object.entries(fields))} (${place})`
  }
  const from = listed.from === undefined ? '' : ` from ${listed.from}`
  const until = listed.until === undefined ? '' : ` until ${listed.until}`
  return `${verb} ${listed.role}${from}${until} (${listed.place})`
}

function summaryOf (differences: Difference[]): string {
  if (differences.length === 0) return 'No difference in access.'
  const ofKind = (kind: Difference['kind']): Difference[] => differences.filter(each => each.kind === kind)
  const roles = count(ofKind('role').flatMap(({ names }) => names).length, 'role')
  const users = count(ofKind('user').flatMap(({ names }) => names).length, 'user')
  const everyone = ofKind('everyone').length > 0 ? ', and for every user who is not listed' : ''
  const visitors = ofKind('visitors').length > 0 ? ', and for visitors' : ''
  return `The policies ${differences.some(isSure) ? 'differ' : 'may differ'} for ${roles} and ${users}${everyone}${visitors}.`
}

function isSure ({ access, listed }: Difference): boolean {
  return listed.length > 0 || access.some(({ doubt }) => doubt === undefined)
}
