import type { Engine } from '../../decision/engine.js'
import type { Finding } from '../../decision/finding.js'
import type { Identity } from '../../decision/identity.js'
import { judge } from '../../decision/judge.js'
import type { Match } from '../../decision/match.js'
import type { Route } from '../../decision/route.js'
import { coversMethod } from '../../policy/model.js'
import type { Policy } from '../../policy/model.js'
import type { Variable } from '../../policy/variable.js'
import { isId } from '../variables.js'
import { EVERYTHING, shapesOf } from './cover.js'
import type { IsFree, Shape } from './cover.js'

/** Whose access is in question. A role stands alone, with those that it includes; `everyone` is any user who is not listed. */
export type Holder = { kind: 'role' | 'user', name: string } | { kind: 'everyone', name?: undefined }

/** Values for the variables that the policy leaves to an authenticator. */
export interface Given { id?: string, attributes?: Record<string, string[]>, with?: Record<string, string[]> }

/** `depth` is the length of the longest pattern, and `free` are the deny rules' variables that the search may set. */
interface Rules { allows: readonly Shape[], denies: readonly Shape[], depth: number, free: readonly Variable[] }

/** One of the two things that a search compares. */
export interface Side {
  /** What bears on a route. Routes with the same rules get the same object. */
  rulesOn: (route: Route) => Rules
  judge: (match: Match, given: Given) => Finding
}

const NONE: Rules = { allows: [], denies: [], depth: 0, free: [] }
const ALL: Rules = { ...NONE, allows: [EVERYTHING] }

export const NO_ACCESS: Side = { rulesOn: () => NONE, judge: () => ({ reason: 'no-resource' }) }
export const FULL_ACCESS: Side = { rulesOn: () => ALL, judge: ({ isBadPath }) => ({ reason: isBadPath ? 'bad-path' : 'allowed' }) }

/** The part of a policy that a kind of holder is judged by. */
export function policyFor (kind: Holder['kind'], policy: Policy): Policy {
  return kind === 'user' ? policy : { ...policy, users: new Map(), everyone: kind === 'role' ? [] : policy.everyone }
}

export function identityOf ({ kind, name }: Holder, given: Given): Identity {
  // No segment equals this id, as a request with a dot segment is never judged.
  const id = kind === 'user' ? name : given.id ?? '.'
  return { id, attributes: given.attributes, roles: kind === 'role' ? [{ role: name, with: given.with ?? {} }] : undefined }
}

export function freedomOf ({ kind }: Holder): IsFree {
  return (variable, values) => isId(variable) ? kind !== 'user' : values === undefined && (variable.scope === 'user' || kind === 'role')
}

/** A holder under an engine for `policyFor` its kind. */
export function sideOf (engine: Engine, holder: Holder): Side {
  const subject = engine.subject(identityOf(holder, {}))
  const known = new Map<string, Rules>()
  let shapes: Shape[] | undefined

  function rulesOn ({ method, access }: Route): Rules {
    if (subject.locked) return NONE
    if (access === 'authenticated') return ALL
    let rules = known.get(access + method)
    if (rules === undefined) {
      const held = (shapes ??= shapesOf(subject, freedomOf(holder))).filter(({ rule }) => coversMethod(rule!, method))
      known.set(access + method, rules = {
        allows: access === 'objects' ? ALL.allows : held.filter(({ rule }) => rule!.effect === 'allow'),
        denies: held.filter(({ rule }) => rule!.effect === 'deny'),
        depth: held.reduce((most, { steps }) => Math.max(most, steps.length), 0),
        free: held.flatMap(({ rule, free }) => rule!.effect === 'deny' ? free : [])
      })
    }
    return rules
  }

  return { rulesOn, judge: (match, given) => judge(match, Object.keys(given).length === 0 ? subject : engine.subject(identityOf(holder, given))) }
}
