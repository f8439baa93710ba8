import { holdsAtAll } from '../../ask/menus.js'
import type { Match } from '../../guard/request/match.js'
import { positionsToTest } from '../../guard/request/pattern-on-route.js'
import { usesRules } from '../../guard/request/route.js'
import { covers, isVariable } from '../../guard/rules/pattern.js'
import { coversMethod, type Policy, type ResourceRule, type Role } from '../../guard/rules/policy.js'
import type { Bindings } from '../../guard/rules/variable.js'
import { Engine } from '../../guard/user/engine.js'
import { NOBODY, type Subject } from '../../guard/user/subject.js'
import { judge } from '../../guard/verdict/judge.js'
import { allows } from '../../guard/verdict/status.js'
import { objectsToCome } from '../analysis/computed.js'
import { Stranger, closureOf, noValues, type Values } from '../analysis/stranger.js'

/** A role that opens a resource. */
export interface Opener {
  role: string
  /** The values that its variables must have, such as `{ '$role.channel': '123' }`. */
  given: Record<string, string>
  /** The objects that its holder must also hold, from another role. */
  needs: string[]
}

export interface Who {
  /** Whether it is open with no logon, or to a user who has only the roles of `everyone`. */
  everyone: 'public' | 'authenticated' | false
  roles: Opener[]
  /** Of the policy's users. Visitors are the user `-`, and come first. */
  users: Array<{ id: string, role: string | undefined }>
}

/** Who may use a route's method on a resource. It leaves out those whom a computed check is sure to refuse. */
export function who (policy: Policy, match: Match, at: number): Who {
  const engine = new Engine(policy, { clock: () => at })
  const stranger = new Stranger(policy, at)
  const isOpenTo = (subject: Subject): boolean => needsOf(match, subject)?.length === 0
  const visitors = match.route.spec.visitors ? [undefined] : []
  const users = [...visitors, ...policy.users.keys()].flatMap(id => {
    const subject = engine.subject(id === undefined ? undefined : { id })
    return isOpenTo(subject) ? { id: id ?? '-', role: judge(match, subject).rule?.role } : []
  })
  if (!match.needsLogon && allows(judge(match, NOBODY))) return { everyone: 'public', roles: [], users }
  return {
    everyone: isOpenTo(stranger.holding()) ? 'authenticated' : false,
    roles: openers(policy, match, stranger.holding(), (role, values) => stranger.holding(role, values)),
    users
  }
}

/** The roles, beyond those that open a resource, with an allow rule that may cover another on its route. */
export function rolesOnRoute (policy: Policy, { route }: Match, openers: readonly Opener[]): string[] {
  const listed = new Set(openers.map(({ role }) => role))
  const mayOpen = (rule: ResourceRule): boolean => rule.effect === 'allow' && coversMethod(rule, route.method) &&
    positionsToTest(rule.pattern, route.template) !== undefined
  return [...policy.roles.values()]
    .filter(role => !listed.has(role.name) && closureOf(role).some(({ resourceRules }) => resourceRules.some(mayOpen)))
    .map(({ name }) => name)
}

/** The roles that would each open a resource to a subject who is refused it. */
export function remedies (engine: Engine, match: Match, subject: Subject): Opener[] {
  const identity = subject.identity!
  // A new assignment can set only $role variables. The user's id and attributes stay as they are.
  const holding = (role: Role, values: Values): Subject =>
    engine.subject({ ...identity, roles: [...identity.roles ?? [], { role: role.name, with: { ...values.role } }] })
  return openers(engine.policy, match, subject, holding).filter(({ needs }) => needs.length === 0)
}

/**
 * Tries each role on the engine, with the values for which its rules cover the resource.
 * `holding` gives the subject `without` once they hold the role too.
 */
function openers (
  policy: Policy, match: Match, without: Subject, holding: (role: Role, values: Values) => Subject
): Opener[] {
  if (!usesRules(match.route.access)) return []
  const lackedBefore = needsOf(match, without)?.length ?? 0
  const conditionsIn = (values: Values): number => Object.keys(givenOf(values)).length

  return [...policy.roles.values()].flatMap(role => {
    const rules = closureOf(role).flatMap(({ resourceRules }) => resourceRules)
    const covering = rules.flatMap(rule => valuesToCover(rule, match) ?? [])
    for (const values of covering.sort((a, b) => conditionsIn(a) - conditionsIn(b))) {
      const needs = needsOf(match, holding(role, values))
      if (needs !== undefined) return { role: role.name, given: givenOf(values), needs }
    }
    // With no rule for the resource, a role counts only if it brings a lacking object, or values for a computed check.
    const needs = needsOf(match, holding(role, noValues()))
    if (needs === undefined) return []
    return needs.length < lackedBefore || bringsValues(role, match) ? { role: role.name, given: {}, needs } : []
  })
}

function bringsValues (role: Role, match: Match): boolean {
  const checked = objectsToCome(match).map(({ name }) => name)
  const rules = closureOf(role).flatMap(({ objectRules }) => objectRules)
  return rules.some(({ effect, object }) => effect === 'allow' && checked.includes(object))
}

/** The objects that a subject lacks for a request, or `undefined` if more than objects stands in the way. */
function needsOf (match: Match, subject: Subject): string[] | undefined {
  const verdict = judge(match, subject)
  const lacked = verdict.reason === 'check-failed' ? [verdict.check!.object.name] : []
  if (!allows(verdict) && lacked.length === 0) return undefined
  const toCome = objectsToCome(match).filter(object => !holdsAtAll(object, subject)).map(({ name }) => name)
  return [...new Set([...lacked, ...toCome])]
}

function valuesToCover (rule: ResourceRule, { route, segments }: Match): Values | undefined {
  if (rule.effect === 'deny' || !coversMethod(rule, route.method)) return undefined
  const values = noValues()
  rule.pattern.steps.forEach((step, position) => {
    if (isVariable(step)) values[step.scope][step.name] = segments[position] ?? ''
  })
  const bindings: Bindings = { valuesOf: ({ scope, name }) => [values[scope][name]!] }
  return covers(rule.pattern, segments, bindings) ? values : undefined
}

function givenOf (values: Values): Opener['given'] {
  return Object.fromEntries(Object.entries(values).flatMap(([scope, named]) =>
    Object.entries(named).map(([name, value]) => [`$${scope}.${name}`, value])))
}
