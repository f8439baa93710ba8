import type { Command } from 'commander'
import { diff } from './diff.js'
import type { AccessChange, Difference } from './diff.js'
import type { Listed } from './listed.js'
import { groupBy } from '../../analysis/lists.js'
import { printable, quote } from '../../policy/text.js'
import { loadApp } from '../app/load.js'
import { appOption, atOption, examples, jsonOption, prefixOption } from '../options.js'
import type { AppOptions, JsonOptions, TimeOptions } from '../options.js'
import { count, paint, print, printJson, printTable } from '../output.js'
import { readPolicy } from '../policy-file.js'

const NAMES_SHOWN = 8
const WORDS = {
  gained: ['green', '+ gains', '? may gain'],
  lost: ['red', '- loses', '? may lose'],
  undenied: ['green', '+ no longer denied', '? may be no longer denied'],
  denied: ['red', '- now denied', '? may now be denied']
} as const
const DOUBTS = {
  routing: 'no request was found that reaches the route so',
  text: 'the rules hold text that cannot be compared exactly',
  size: 'there are too many cases to try'
}

export default function (command: Command): void {
  command
    .summary('show what a change of policy gives and takes')
    .description('Show the access that each role and user gains or loses on the app\'s routes, each with a request that shows it. Exit 1 if the policies differ, or may.')
    .argument('<old>', 'the policy file before the change')
    .argument('<new>', 'the policy file after it')
    .addOption(appOption().makeOptionMandatory())
    .addOption(prefixOption())
    .addOption(atOption())
    .addOption(jsonOption())
    .addHelpText('after', examples('diff policy.yaml proposed.yaml --app app.js'))
    .action(async (before: string, after: string, options: AppOptions & { app: string } & TimeOptions & JsonOptions) => {
      const { routes, objects } = await loadApp(options)
      const differences = diff(await readPolicy(before, objects), await readPolicy(after, objects), routes, options.at)
      if (differences.length > 0) process.exitCode = 1
      if (options.json) return printJson(differences)
      differences.forEach(printDifference)
      print(summaryOf(differences))
    })
}

function printDifference ({ kind, names, access, listed }: Difference): void {
  const more = names.length > NAMES_SHOWN ? ` and ${names.length - NAMES_SHOWN} more` : ''
  print(paint('bold', kind === 'everyone' ? 'every user who is not listed' : `${kind}${names.length > 1 ? 's' : ''} ${names.slice(0, NAMES_SHOWN).join(', ')}${more}`))

  // One line serves the methods that differ in nothing else, as GET and HEAD mostly do.
  printTable(groupBy(access, change => ({ ...change, method: undefined })).map(alike => {
    const change = alike[0]!
    const methods = new Set(alike.map(({ method }) => method))
    const [colour, sure, unsure] = WORDS[change.change]
    return [
      change.doubt === undefined ? paint(colour, sure) : paint('yellow', unsure),
      printable(`${[...methods].join(', ')} ${change.url}`),
      paint('dim', circumstancesOf(change).join('; '))
    ]
  }), '  ')
  for (const each of listed) print(`  ${paint('yellow', '~ changed')}  ${printable(wordsFor(each))}`)
  print()
}

function circumstancesOf ({ route, url, host, version, given, checks, from, rule, doubt }: AccessChange): string[] {
  const values = (scope: string, variables: Record<string, string[]> = {}): string[] =>
    Object.entries(variables).map(([name, held]) => `$${scope}.${name} is ${held.map(quote).join(' and ') || 'an empty list'}`)
  const conditions = [...values('user', { ...given?.id !== undefined && { id: [given.id] }, ...given?.attributes }), ...values('role', given?.with)]
  return [
    route !== url && `route ${route}`,
    host !== undefined && `host ${host}`,
    version !== undefined && `version ${version}`,
    conditions.length > 0 && `where ${conditions.join(', ')}`,
    checks !== undefined && `if ${checks.join(' and ')} ${checks.length > 1 ? 'pass' : 'passes'}`,
    from !== undefined && `from ${from}`,
    rule !== undefined && `${rule.effect} at ${rule.place}`,
    doubt !== undefined && DOUBTS[doubt]
  ].filter(each => each !== false)
}

function wordsFor (listed: Listed): string {
  if (listed.kind === 'lock') return listed.change === 'added' ? 'is now locked' : 'is no longer locked'
  const what = listed.kind === 'period'
    ? `${listed.role}${listed.from === undefined ? '' : ` from ${listed.from}`}${listed.until === undefined ? '' : ` until ${listed.until}`}`
    : `${listed.effect} ${listed.object} ${Object.entries(listed.fields).map(([field, terms]) => `${field}: ${terms.join(', ')}`).join('; ')}`
  return `${listed.change === 'added' ? 'now has' : 'no longer has'} ${what} (${listed.place})`
}

function summaryOf (differences: Difference[]): string {
  if (differences.length === 0) return 'No difference in access.'
  const number = (kind: Difference['kind']): number => differences.filter(each => each.kind === kind).flatMap(({ names }) => names).length
  const isSure = differences.some(({ access, listed }) => listed.length > 0 || access.some(({ doubt }) => doubt === undefined))
  const everyone = differences.some(({ kind }) => kind === 'everyone') ? ', and for every user who is not listed' : ''
  return `The policies ${isSure ? 'differ' : 'may differ'} for ${count(number('role'), 'role')} and ${count(number('user'), 'user')}${everyone}.`
}
