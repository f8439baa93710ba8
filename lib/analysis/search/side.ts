import type { Engine } from '../../decision/engine.js'
import type { Identity } from '../../decision/identity.js'
import { judge } from '../../decision/judge.js'
import type { Subject } from '../../decision/subject.js'
import type { Verdict } from '../../decision/verdict.js'
import { coversMethod } from '../../policy/model.js'
import type { Policy } from '../../policy/model.js'
import type { Variable } from '../../policy/variable.js'
import type { Match } from '../../routing/match.js'
import { usesRules } from '../../routing/route.js'
import type { Route } from '../../routing/route.js'
import { greatest } from '../lists.js'
import { isId } from '../variables.js'
import { EVERYTHING, heldPatternsOf } from './held-pattern.js'
import type { IsFree, HeldPattern } from './held-pattern.js'

/**
 * Whose access is in question. A role stands alone, with those that it includes.
 * `everyone` is any user whom the policy does not list.
 */
export type Holder = { kind: 'role' | 'user', name: string } | { kind: 'everyone', name?: undefined }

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
export interface Side {
  /** What bears on a route. Routes with the same rules get the same object. */
  rulesOn: (route: Route) => RouteRules
  judge: (match: Match, given: Given) => Verdict
}

const NONE: RouteRules = { allows: [], denies: [], depth: 0, free: [] }
const ALL: RouteRules = { ...NONE, allows: [EVERYTHING] }

export const NO_ACCESS: Side = { rulesOn: () => NONE, judge: () => ({ reason: 'no-resource' }) }
export const FULL_ACCESS: Side = {
  rulesOn: () => ALL,
  judge: ({ isBadPath }) => ({ reason: isBadPath ? 'bad-path' : 'allowed' })
}

/** The part of a policy that a kind of holder is judged by. */
export function policyFor (kind: Holder['kind'], policy: Policy): Policy {
  if (kind === 'user') return policy
  return { ...policy, users: new Map(), everyone: kind === 'role' ? [] : policy.everyone }
}

export function identityOf ({ kind, name }: Holder, given: Given): Identity {
  // The id "." matches no segment, as a request with a dot segment is refused before any rule is tried.
  const id = kind === 'user' ? name : given.id ?? '.'
  const roles = kind === 'role' ? [{ role: name, with: given.with ?? {} }] : undefined
  return { id, attributes: given.attributes, roles }
}

/** The variables that the policy leaves open for a holder, and a token or a later assignment could set. */
export function freedomOf ({ kind }: Holder): IsFree {
  return (variable, values) => {
    if (isId(variable)) return kind !== 'user'
    if (values !== undefined) return false
    return variable.scope === 'user' || kind === 'role'
  }
}

/** A holder's access. The engine must be one for `policyFor(holder.kind, policy)`. */
export function sideOf (engine: Engine, holder: Holder): Side {
  const subject = engine.subject(identityOf(holder, {}))
  const known = new Map<string, RouteRules>()
  let patterns: HeldPattern[] | undefined

  function rulesOn ({ method, access }: Route): RouteRules {
    if (subject.locked) return NONE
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

  return { rulesOn, judge: (match, given) => judge(match, subjectWith(given)) }
}
