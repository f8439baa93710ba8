import { append } from '../../guard/helpers.js'
import { positionsToTest } from '../../guard/request/pattern-on-route.js'
import type { Policy, Role, RoleAssignment, Variables } from '../../guard/rules/policy.js'
import { isId, variablesInFields, variablesInPattern } from '../../load/policy/variables.js'
import { groupBy } from '../analysis/lists.js'
import type { Holder } from '../analysis/search/rights.js'
import type { SearchedRoute } from '../analysis/search/searched-route.js'
import type { UnnamedValues } from '../analysis/search/unnamed-values.js'

/** Holders who differ in nothing that bears on access, so that the first stands for all. */
export interface HolderGroup { kind: Holder['kind'], names: string[] }

/** The policy before a change, and after it. */
export type Policies = readonly [Policy, Policy]

const ORDINARY_ID = /^\w[\w@.+-]*$/

/** The assignments that a holder has in a policy, `everyone`'s among them. */
export function assignmentsOf (policy: Policy, { kind, name }: Holder): RoleAssignment[] {
  if (name === undefined) return policy[kind]
  if (kind === 'user') return [...policy.users.get(name)?.assignments ?? [], ...policy.everyone]
  const role = policy.roles.get(name)
  return role === undefined ? [] : [{ role, with: undefined, from: -Infinity, until: Infinity, place: undefined }]
}

/** The holders whose text, or whose roles' text, differs between the policies. No other can have gained or lost. */
export function touchedHolders (policies: Policies, sites: readonly SearchedRoute[], unnamed: UnnamedValues): HolderGroup[] {
  const namesIn = (key: 'roles' | 'users'): string[] =>
    [...new Set(policies.flatMap(policy => [...policy[key].keys()]))]
  const touched = touchedRoles(policies)
  const entries = (holder: Holder): string[] => policies.map(policy => entryOf(policy, holder))
  const isTouched = (holder: Holder): boolean => new Set(entries(holder)).size > 1 ||
    assignmentsOf(policies[0], holder).some(({ role }) => touched.has(role.name))

  const isOrdinary = ordinaryIds(policies, sites, unnamed)
  const users = namesIn('users').filter(name => isTouched({ kind: 'user', name }))
  // A user whose id may matter to a rule gets a group of their own.
  const alike = groupBy(users, name => [entries({ kind: 'user', name }), isOrdinary(name) || name])
  const roles = namesIn('roles').filter(name => touched.has(name))
  return [
    ...roles.map((name): HolderGroup => ({ kind: 'role', names: [name] })),
    ...(['visitors', 'everyone'] as const).filter(kind => isTouched({ kind })).map(kind => ({ kind, names: [] })),
    ...alike.map((names): HolderGroup => ({ kind: 'user', names }))
  ]
}

export function assignmentKey ({ role, with: variables, from, until }: RoleAssignment): string {
  return JSON.stringify([role.name, variablesKey(variables), from, until])
}

function variablesKey (variables: Variables | undefined): string[] {
  return Object.entries(variables ?? {})
    .map(([name, values]) => JSON.stringify([name, [...new Set(values as string[])].sort()]))
    .sort()
}

/** All that a policy says of a holder, as text to compare. */
function entryOf (policy: Policy, holder: Holder): string {
  const user = holder.kind === 'user' ? policy.users.get(holder.name) : undefined
  const assignments = assignmentsOf(policy, holder).map(assignmentKey).sort()
  return JSON.stringify([assignments, variablesKey(user?.attributes), user?.locked === true])
}

/** The roles whose text differs, and all that include one of them. */
function touchedRoles (policies: Policies): Set<string> {
  const textOf = (role: Role | undefined): string => JSON.stringify(role && [
    role.includes.map(({ name }) => name),
    role.resourceRules.map(({ effect, methods, pattern }) => [effect, methods, pattern.source]),
    role.objectRules.map(({ effect, object, fields }) => [effect, object, [...fields]])
  ])
  const touched = new Set<string>()
  const includers = new Map<string, string[]>()
  for (const { name, includes } of policies.flatMap(({ roles }) => [...roles.values()])) {
    if (textOf(policies[0].roles.get(name)) !== textOf(policies[1].roles.get(name))) touched.add(name)
    for (const included of includes) append(includers, included.name, name)
  }
  for (const name of touched) {
    for (const includer of includers.get(name) ?? []) touched.add(includer)
  }
  return touched
}

/** Tells the ids that no rule and no route treats specially, so that one user with such an id can stand for another. */
function ordinaryIds (policies: Policies, sites: readonly SearchedRoute[], unnamed: UnnamedValues): (id: string) => boolean {
  const roles = policies.flatMap(policy => [...policy.roles.values()])

  // A constant check compares $user.id with a value of its own, which any id may equal.
  const checked = new Set(sites.flatMap(({ route }) => route.constantChecks.map(({ object }) => object.name)))
  const checkedRules = roles.flatMap(role => role.objectRules).filter(rule => checked.has(rule.object))
  if (checkedRules.some(rule => variablesInFields(rule).some(isId))) return () => false

  const patternsWithId = roles
    .flatMap(role => role.resourceRules.map(rule => rule.pattern))
    .filter(pattern => variablesInPattern(pattern).some(isId))
  if (patternsWithId.length === 0) return () => true

  // A parameter's regular expression may take one id and refuse another.
  const meetsId = ({ route }: SearchedRoute): boolean =>
    patternsWithId.some(pattern => positionsToTest(pattern, route.template) !== undefined)
  if (sites.some(site => site.hasRegex && meetsId(site))) return () => false

  return id => ORDINARY_ID.test(id) && !unnamed.isNamed(id) && id.length <= (sites[0]?.longest ?? 0)
}
