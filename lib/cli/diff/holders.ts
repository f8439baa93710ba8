import { undecided } from '../../decision/clause.js'
import type { Policy, Role, RoleAssignment, Variables } from '../../policy/model.js'
import { groupBy } from '../../analysis/lists.js'
import type { Fresh } from '../../analysis/search/fresh.js'
import type { Holder } from '../../analysis/search/side.js'
import type { Site } from '../../analysis/search/site.js'
import { isId, variablesInFields, variablesInPattern } from '../../analysis/variables.js'

/** Holders who differ in nothing that bears on access, so that the first stands for all. */
export interface Group { kind: Holder['kind'], names: string[] }

const ORDINARY_ID = /^\w[\w@.+-]*$/

/** The assignments that a holder has in a policy, `everyone`'s among them. */
export function assignmentsOf (policy: Policy, { kind, name }: Holder): RoleAssignment[] {
  if (kind !== 'role') return [...(kind === 'user' ? policy.users.get(name)?.assignments : undefined) ?? [], ...policy.everyone]
  const role = policy.roles.get(name)
  return role === undefined ? [] : [{ role, with: undefined, from: -Infinity, until: Infinity, place: undefined }]
}

/** The holders whose text, or whose roles' text, is not the same in both policies. No other can have gained or lost. */
export function touchedHolders (policies: readonly [Policy, Policy], sites: readonly Site[], fresh: Fresh): Group[] {
  const namesIn = (key: 'roles' | 'users'): string[] => [...new Set(policies.flatMap(policy => [...policy[key].keys()]))]
  const touched = touchedRoles(policies)
  const entries = (holder: Holder): string[] => policies.map(policy => entryOf(policy, holder))
  const isTouched = (holder: Holder): boolean => new Set(entries(holder)).size > 1 ||
    assignmentsOf(policies[0], holder).some(({ role }) => touched.has(role.name))

  const isOrdinary = ordinaryIds(policies, sites, fresh)
  const users = namesIn('users').filter(name => isTouched({ kind: 'user', name }))
  const alike = groupBy(users, name => [entries({ kind: 'user', name }), isOrdinary(name) || name])
  return [
    ...namesIn('roles').filter(name => touched.has(name)).map((name): Group => ({ kind: 'role', names: [name] })),
    ...isTouched({ kind: 'everyone' }) ? [{ kind: 'everyone', names: [] } satisfies Group] : [],
    ...alike.map((names): Group => ({ kind: 'user', names }))
  ]
}

export function assignmentKey ({ role, with: variables, from, until }: RoleAssignment): string {
  return JSON.stringify([role.name, variablesKey(variables), from, until])
}

function variablesKey (variables: Variables | undefined): string[] {
  return Object.entries(variables ?? {}).map(([name, values]) => JSON.stringify([name, [...new Set(values as string[])].sort()])).sort()
}

function entryOf (policy: Policy, holder: Holder): string {
  const user = holder.kind === 'user' ? policy.users.get(holder.name) : undefined
  return JSON.stringify([assignmentsOf(policy, holder).map(assignmentKey).sort(), variablesKey(user?.attributes), user?.locked === true])
}

function touchedRoles (policies: readonly [Policy, Policy]): Set<string> {
  const textOf = (role: Role | undefined): string => JSON.stringify(role && [
    role.includes.map(({ name }) => name),
    role.resourceRules.map(({ effect, methods, pattern }) => [effect, methods, pattern.source]),
    role.objectRules.map(({ effect, object, fields }) => [effect, object, [...fields]])
  ])
  const touched = new Set<string>()
  const includers = new Map<string, string[]>()
  for (const { name, includes } of policies.flatMap(({ roles }) => [...roles.values()])) {
    if (textOf(policies[0].roles.get(name)) !== textOf(policies[1].roles.get(name))) touched.add(name)
    for (const included of includes) if (includers.get(included.name)?.push(name) === undefined) includers.set(included.name, [name])
  }
  for (const name of touched) for (const includer of includers.get(name) ?? []) touched.add(includer)
  return touched
}

/** Whether `$user.id` does for an id just what it does for any other. */
function ordinaryIds (policies: readonly Policy[], sites: readonly Site[], fresh: Fresh): (id: string) => boolean {
  const roles = policies.flatMap(policy => [...policy.roles.values()])
  const constant = new Set(sites.flatMap(({ route }) => route.constantChecks.map(({ object }) => object.name)))
  if (roles.some(({ objectRules }) => objectRules.some(rule => constant.has(rule.object) && variablesInFields(rule).some(isId)))) return () => false
  const patterns = roles.flatMap(role => role.resourceRules).map(rule => rule.pattern).filter(pattern => variablesInPattern(pattern).some(isId))
  if (patterns.length === 0) return () => true
  if (sites.some(({ hasRegex, route }) => hasRegex && patterns.some(pattern => undecided(pattern, route.template) !== undefined))) return () => false
  return id => ORDINARY_ID.test(id) && !fresh.isNamed(id) && id.length <= (sites[0]?.longest ?? 0)
}
