import { createHash } from 'node:crypto'
import { append } from '../../guard/helpers.js'
import type { FieldContent } from '../../guard/rules/object.js'
import type { ObjectRuleDocument } from '../../load/policy/document.js'
import { ascending, greatest, groupBy } from '../analysis/lists.js'
import { methodsToName } from '../analysis/words.js'
import type { Claim, Evidence } from './evidence.js'
import type { Grant } from './grants.js'
import type { ObjectRight, ResourceRight, Right } from './lesson.js'

export type LearntRule = { method: string[], resource: string[] } | ObjectRuleDocument

export interface LearntPolicy {
  roles: Record<string, { allow: LearntRule[] }>
  users: Record<string, string[]>
}

/** What the rule with this index in a role's `allow` rests on. */
export interface Support {
  role: string
  rule: number
  /** How many of the role's holders the app served, for each resource or value in the rule. */
  users: number
  /** How many users were seen with the role. */
  holders: number
}

/** For a field that no check looked at. No assignment gives it a value, so it passes such checks and no other. */
export const UNCHECKED = '$role.unchecked'

/** The identities' own roles, and one more role for each distinct set of needs that those leave unexplained. */
export function policyOf (grants: Map<Claim, Grant>, evidence: Evidence): { policy: LearntPolicy, support: Support[] } {
  const byRole = new Map<string, Array<{ right: Right, users: number }>>()
  const byUser = new Map<string, Right[]>()
  for (const [{ right }, grant] of grants) {
    for (const [role, users] of grant.roles) append(byRole, role, { right, users })
    for (const user of grant.users) append(byUser, user, right)
  }

  const roles = new Map<string, { allow: LearntRule[] }>()
  const support: Support[] = []
  for (const role of [...byRole.keys()].sort()) {
    // Rights share a rule only if they rest on equally many users, so that a rare one does not hide among the common.
    const groups = groupBy(byRole.get(role)!.sort((a, b) => b.users - a.users), ({ users }) => users)
    const rules = groups.flatMap(group => {
      return rulesFor(group.map(({ right }) => right)).map(rule => ({ rule, users: group[0]!.users }))
    })
    roles.set(role, { allow: rules.map(({ rule }) => rule) })
    rules.forEach(({ users }, rule) => support.push({ role, rule, users, holders: evidence.usersWith(role) }))
  }

  const sharers = new Map<string, number>()
  const users = [...byUser.keys()].sort().map((user): [string, string[]] => {
    const allow = rulesFor(byUser.get(user)!)
    const name = nameFor(allow, roles)
    roles.set(name, { allow })
    sharers.set(name, (sharers.get(name) ?? 0) + 1)
    return [user, [name]]
  })
  for (const [role, holders] of sharers) {
    for (const rule of roles.get(role)!.allow.keys()) support.push({ role, rule, users: holders, holders })
  }
  return { policy: { roles: Object.fromEntries(roles), users: Object.fromEntries(users) }, support }
}

/** The same rights give the same rules, in whatever order they come. */
function rulesFor (rights: Right[]): LearntRule[] {
  const sorted = rights.map(right => JSON.stringify(right)).sort().map(right => JSON.parse(right) as Right)
  return [
    ...resourceRules(sorted.filter(right => 'method' in right)),
    ...objectRules(sorted.filter(right => 'object' in right))
  ]
}

/** A role is named after a hash of its rules, so that a later round of learning cannot give the name to others. */
function nameFor (allow: LearntRule[], roles: Map<string, { allow: LearntRule[] }>): string {
  const text = JSON.stringify(allow)
  const hash = createHash('sha256').update(text).digest('hex')
  const short = `learnt-${hash.slice(0, 8)}`
  // Two users must never share a role only because their short names collide.
  const isTaken = roles.has(short) && JSON.stringify(roles.get(short)!.allow) !== text
  return isTaken ? `learnt-${hash}` : short
}

/** One rule for each set of methods, with all the resources that need just those. */
function resourceRules (rights: ResourceRight[]): LearntRule[] {
  const needs = groupBy(rights, ({ resource }) => resource)
    .map(group => ({ resource: group[0]!.resource, method: methodsToName(group) }))
  return groupBy(needs, ({ method }) => method)
    .map(group => ({ method: group[0]!.method, resource: group.map(({ resource }) => resource).sort() }))
}

/** Lists in two fields would allow pairs that were never seen, so rights share a rule only if they differ in one. */
function objectRules (rights: ObjectRight[]): LearntRule[] {
  const fieldsOf = ({ object, values, unchecked }: ObjectRight): unknown =>
    [object, values.map(([field]) => field), unchecked]

  return groupBy(rights, fieldsOf).flatMap(alike => {
    // The field with the most distinct values gets the list.
    const varieties = alike[0]!.values.map((_, field) => new Set(alike.map(right => right.values[field]![1])).size)
    const listed = varieties.indexOf(greatest(varieties))
    const groups = groupBy(alike, right => right.values.filter((_, field) => field !== listed))
    return groups.map(group => objectRule(group, listed))
  })
}

/** One rule for rights that differ only in the field with the index `listed`. */
function objectRule (rights: ObjectRight[], listed: number): LearntRule {
  const { object, values, unchecked } = rights[0]!
  const seen = values.map(([name, value], field): [string, FieldContent | FieldContent[]] => {
    if (field !== listed || rights.length === 1) return [name, value]
    return [name, rights.map(right => right.values[field]![1]).sort(ascending)]
  })
  return { object, fields: Object.fromEntries([...seen, ...unchecked.map(name => [name, UNCHECKED] as const)]) }
}
