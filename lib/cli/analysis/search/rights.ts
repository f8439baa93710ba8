import type { Match } from '../../../guard/request/match.js'
import { usesRules, type Route } from '../../../guard/request/route.js'
import { coversMethod, type Policy } from '../../../guard/rules/policy.js'
import type { Variable } from '../../../guard/rules/variable.js'
import type { Engine } from '../../../guard/user/engine.js'
import type { Identity } from '../../../guard/user/identity.js'
import type { Subject } from '../../../guard/user/subject.js'
import { judge } from '../../../guard/verdict/judge.js'
import type { Verdict } from '../../../guard/verdict/status.js'
import { isId } from '../../../load/policy/variables.js'
import { greatest } from '../lists.js'
import { EVERYTHING, heldPatternsOf, type HeldPattern, type IsFree } from './held-pattern.js'

/**
 * Whose access is in question. A role stands alone, with those that it includes.
 * `everyone` is any user whom the policy does not list, and `visitors` any request with no logon.
 */
export type Holder = { kind: 'role' | 'user', name: string } | { kind: 'everyone' | 'visitors', name?: undefined }

/** Values for the variables that the policy leaves to an authenticator. */
export interface Given { id?: string, attributes?: Record<string, string[]>, with?: Record<string, string[]> }

interface RouteRules {
  allows: readonly HeldPattern[]
  denies: readonly HeldPattern[]
  /** The length of the longest pattern. */
  depth: number
  /** The variables of the deny rules that the search may set. */
  free: readonly Variable[]
}

/** One of the two things that a search compares. */
export interface Rights {
  /** What bears on a route. Routes with the same rules get the same object. */
  rulesOn: (route: Route) => RouteRules
  judge: (match: Match, given: Given) => Verdict
}

const NONE: RouteRules = { allows: [], denies: [], depth: 0, free: [] }
const ALL: RouteRules = { ...NONE, allows: [EVERYTHING] }

export const NO_ACCESS: Rights = { rulesOn: () => NONE, judge: () => ({ reason: 'no-resource' }) }
export const FULL_ACCESS: Rights = {
  rulesOn: () => ALL,
  judge: ({ isBadPath }) => ({ reason: isBadPath ? 'bad-path' : 'allowed' })
}

/** The part of a policy that a kind of holder is judged by. */
export function policyFor (kind: Holder['kind'], policy: Policy): Policy {
  if (kind === 'user') return policy
  return { ...policy, users: new Map(), everyone: kind === 'role' ? [] : policy.everyone }
}

export function identityOf ({ kind, name }: Holder, given: Given): Identity | undefined {
  if (kind === 'visitors') return undefined
  // The id "." matches no segment, as a request with a dot segment is refused before any rule is tried.
  const id = kind === 'user' ? name : given.id ?? '.'
  const roles = kind === 'role' ? [{ role: name, with: given.with ?? {} }] : undefined
  return { id, attributes: given.attributes, roles }
}

/** The variables that the policy leaves open for a holder, and a token or a later assignment could set. */
export function freedomOf ({ kind }: Holder): IsFree {
  return (variable, values) => {
    if (kind === 'visitors') return false
    if (isId(variable)) return kind !== 'user'
    if (values !== undefined) return false
    return variable.scope === 'user' || kind === 'role'
  }
}

/** A holder's access. The engine must be one for `policyFor(holder.kind, policy)`. */
export function rightsOf (engine: Engine, holder: Holder): Rights {
  const subject = engine.subject(identityOf(holder, {}))
  const known = new Map<string, RouteRules>()
  let patterns: HeldPattern[] | undefined

  function rulesOn ({ method, access, mayLackLogon }: Route): RouteRules {
    if (subject.locked || (holder.kind === 'visitors' && !mayLackLogon)) return NONE
    if (!usesRules(access)) return ALL
    const key = access + method
    if (known.has(key)) return known.get(key)!

    patterns ??= heldPatternsOf(subject, freedomOf(holder))
    const held = patterns.filter(({ rule }) => coversMethod(rule!, method))
    const denies = held.filter(({ rule }) => rule!.effect === 'deny')
    const rules = {
      allows: access === 'objects' ? ALL.allows : held.filter(({ rule }) => rule!.effect === 'allow'),
      denies,
      depth: greatest(held.map(({ steps }) => steps.length)),
      free: denies.flatMap(({ free }) => free)
    }
    known.set(key, rules)
    return rules
  }

  function subjectWith (given: Given): Subject {
    return Object.keys(given).length === 0 ? subject : engine.subject(identityOf(holder, given))
  }

  function judgeWith (match: Match, given: Given): Verdict {
    const verdict = judge(match, subjectWith(given))
    // The search goes by why a visitor was refused, which the 401 does not say.
    return verdict.cause ?? verdict
  }

  return { rulesOn, judge: judgeWith }
}
