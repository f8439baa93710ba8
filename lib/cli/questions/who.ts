import { Engine } from '../../decision/engine.js'
import type { Subject } from '../../decision/subject.js'
import { allows } from '../../decision/finding.js'
import { judge } from '../../decision/judge.js'
import type { Match } from '../../decision/match.js'
import { coversMethod } from '../../policy/model.js'
import type { Policy, ResourceRule, Role } from '../../policy/model.js'
import { covers } from '../../policy/pattern.js'
import { holdsAtAll, objectsToCome } from '../../analysis/computed.js'
import { Stranger, closureOf, noValues } from '../../analysis/stranger.js'
import type { Values } from '../../analysis/stranger.js'
import { isVariable } from '../../analysis/variables.js'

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
  /** Of the policy's users. */
  users: Array<{ id: string, role: string | undefined }>
}

/** Who may use a route's method on a resource. It leaves out those whom a computed check is sure to refuse. */
export function who (policy: Policy, match: Match, at: number): Who {
  const [engine, stranger] = [new Engine(policy, { clock: () => at }), new Stranger(policy, at)]
  const users = [...policy.users.keys()].flatMap(id => {
    const subject = engine.subject({ id })
    return needsOf(match, subject)?.length === 0 ? { id, role: judge(match, subject).rule?.role } : []
  })
  if (match.isPublic) return { everyone: 'public', roles: [], users }
  return {
    everyone: needsOf(match, stranger.holding())?.length === 0 && 'authenticated',
    roles: openers(policy, match, stranger.holding(), (role, values) => stranger.holding(role, values)),
    users
  }
}

/** The roles that would each open a resource to a subject who is refused it. */
export function remedies (engine: Engine, match: Match, subject: Subject): Opener[] {
  const { identity } = subject
  // The user's own id and attributes are what they are.
  const holding = (role: Role, values: Values): Subject =>
    engine.subject({ ...identity, roles: [...identity.roles ?? [], { role: role.name, with: { ...values.role } }] })
  return openers(engine.policy, match, subject, holding).filter(({ needs }) => needs.length === 0)
}

/** Tries each role on the engine, with the values for which its rules cover the resource. */
function openers (policy: Policy, match: Match, without: Subject, holding: (role: Role, values: Values) => Subject): Opener[] {
  if (match.route.access === 'authenticated') return []
  const before = needsOf(match, without)

  return [...policy.roles.values()].flatMap(role => {
    const covering = closureOf(role).flatMap(({ resourceRules }) => resourceRules.flatMap(rule => valuesToCover(rule, match) ?? []))
    for (const values of [...covering.sort((a, b) => Object.keys(givenOf(a)).length - Object.keys(givenOf(b)).length), undefined]) {
      const needs = needsOf(match, holding(role, values ?? noValues()))
      // With no rule for the resource, a role counts only if it brings an object that was lacking.
      if (needs !== undefined && (values !== undefined || needs.length < (before?.length ?? 0))) return { role: role.name, given: givenOf(values ?? noValues()), needs }
    }
    return []
  })
}

/** The objects that a subject lacks for a request, or `undefined` if more than objects stands in the way. */
function needsOf (match: Match, subject: Subject): string[] | undefined {
  const finding = judge(match, subject)
  const lacksObject = finding.object !== undefined && finding.reason !== 'denied'
  if (!allows(finding) && !lacksObject) return undefined
  const toCome = objectsToCome(match).filter(object => !holdsAtAll(object, subject)).map(({ name }) => name)
  return [...new Set([...lacksObject ? [finding.object!] : [], ...toCome])]
}

function valuesToCover (rule: ResourceRule, { route, segments }: Match): Values | undefined {
  if (rule.effect === 'deny' || !coversMethod(rule, route.method)) return undefined
  const values = noValues()
  rule.pattern.steps.forEach((step, position) => {
    if (isVariable(step)) values[step.scope][step.name] = segments[position] ?? ''
  })
  return covers(rule.pattern, segments, { valuesOf: ({ scope, name }) => [values[scope][name]!] }) ? values : undefined
}

function givenOf (values: Values): Opener['given'] {
  return Object.fromEntries(Object.entries(values).flatMap(([scope, named]) => Object.entries(named).map(([name, value]) => [`$${scope}.${name}`, value])))
}
