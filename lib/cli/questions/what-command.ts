import type { Command } from 'commander'
import { printable } from '../../errors.js'
import { Engine } from '../../guard/user/engine.js'
import type { Holding } from '../../guard/user/holding.js'
import { assumedRoutes } from '../analysis/assumed-routes.js'
import { loadApp } from '../app/load.js'
import { assumedNotes, missingRouteNotes, otherGuardNotes, reportModeNotes, unguardedNotes } from '../notes.js'
import {
  appOption, atOption, attributeOption, examples, jsonOption, prefixOption, roleOption, type AppOptions, type JsonOptions, type TimeOptions, type TokenOptions
} from '../options.js'
import { paint, print, printJson, printNotes, printTable } from '../output.js'
import { readPolicy } from '../policy-file.js'
import { readIdentity } from '../token.js'
import { heldObjects, type HeldObject } from './held-objects.js'
import { tokenNotes } from './notes.js'
import { accessOf, type OpenRegion } from './what.js'

type Options = AppOptions & JsonOptions & TimeOptions & TokenOptions

const BY = {
  rule: '',
  objects: 'by its checks alone',
  authenticated: 'any authenticated user',
  optional: 'optional logon',
  public: 'public'
}

export default function (command: Command): void {
  command
    .summary('list all that a user may do')
    .description('List a user\'s roles, the resources and methods that are open to them, ' +
      'and the authorisation objects that they hold.')
    .argument('<policy>', 'the policy file')
    .argument('<user>', 'an id, or - for no logon')
    .addOption(appOption())
    .addOption(prefixOption())
    .addOption(roleOption())
    .addOption(attributeOption())
    .addOption(atOption())
    .addOption(jsonOption())
    .addHelpText('after', examples('what policy.yaml ana --app app.js'))
    .action(run)
}

async function run (file: string, user: string, options: Options): Promise<void> {
  const app = await loadApp(options)
  const policy = await readPolicy(file, app?.objects)
  const identity = readIdentity(user, options, policy)
  const subject = new Engine(policy, { clock: () => options.at }).subject(identity)
  const routes = app?.routes ?? assumedRoutes(policy)

  const locked = subject.locked
  const namesOf = (holdings: readonly Holding[]): string[] => [...new Set(holdings.map(({ role }) => role.name))]
  const roles = locked ? [] : namesOf(subject.inForce)
  const notInForce = locked ? [] : namesOf(subject.lapsed)
  const access = accessOf(routes, subject)
  const objects = heldObjects(subject)
  const hasChecks = access.some(({ checks }) => checks.length > 0)
  const notes = [
    ...hasChecks ? [`A computed check gives ${identity ? 403 : 401} unless the user holds the request's values.`] : [],
    ...tokenNotes(subject, policy),
    ...identity === undefined && roles.length > 0 ? ['These roles count only on routes with visitors: true.'] : [],
    ...identity === undefined || locked ? [] : reportModeNotes(app?.guards),
    ...unguardedNotes(app),
    ...otherGuardNotes(app),
    ...missingRouteNotes(app),
    ...assumedNotes(app, routes, policy)
  ]
  if (options.json) return printJson({ user: identity?.id, locked, roles, notInForce, access, objects, notes })

  const standing = locked ? 'is locked' : `holds ${roles.join(', ') || 'no role'}`
  print(`${paint('bold', identity?.id ?? 'A request with no logon')} ${printable(standing)}.`)
  if (notInForce.length > 0) print(`Assigned, but not in force: ${printable(notInForce.join(', '))}.`)
  print(`\n${paint('bold', 'Resources')}`)
  printTable(access.length > 0 ? access.map(resourceRow) : [['none']], '  ')
  if (objects.length > 0) print(`\n${paint('bold', 'Authorisation objects')}`)
  printTable(objects.map(objectRow), '  ')
  printNotes(notes)
}

function resourceRow ({ methods, resource, constraints, by, role, except, checks }: OpenRegion): string[] {
  const limits: string[] = []
  if (except.length > 0) limits.push(`except ${except.join(', ')}`)
  if (checks.length > 0) limits.push(`computed check on ${checks.join(', ')}`)
  return [
    methods.join(', '),
    printable(`${resource} ${constraints}`.trimEnd()),
    paint('dim', role ?? BY[by]),
    paint('yellow', limits.join('; '))
  ]
}

function objectRow ({ effect, object, fields, role }: HeldObject): string[] {
  return [paint(effect === 'deny' ? 'red' : 'green', effect), printable(object), printable(fields), paint('dim', role)]
}
