import { coversMethod } from '../policy/model.js'
import { covers } from '../policy/pattern.js'
import { judgeCheck } from './checks.js'
import type { Finding } from './finding.js'
import type { Match } from './match.js'
import { search } from './plan.js'
import { bindingsOf } from './subject.js'
import type { Holding, Subject } from './subject.js'

const PUBLIC: Finding = { reason: 'public' }
const ALLOWED: Finding = { reason: 'allowed' }
const UNAUTHENTICATED: Finding = { reason: 'unauthenticated' }
const LOCKED: Finding = { reason: 'locked' }
const BAD_PATH: Finding = { reason: 'bad-path' }
const NO_RESOURCE: Finding = { reason: 'no-resource' }

/** Level 1's refusal, if there is one. `undefined` is the subject of a request with no identity. */
export function judgeLogon (subject: Subject | undefined): Finding | undefined {
  if (subject === undefined) return UNAUTHENTICATED
  return subject.locked ? LOCKED : undefined
}

/** Whether one route's method is open to a subject on one resource. Every verdict comes from here. */
export function judge (match: Match, subject: Subject | undefined): Finding {
  if (match.isPublic) return PUBLIC
  const refusal = judgeLogon(subject)
  if (refusal !== undefined) return refusal
  if (match.isBadPath) return BAD_PATH
  if (match.route.access === 'authenticated') return ALLOWED

  const finding = judgeResource(match, subject!)
  if (finding.reason !== 'allowed') return finding
  for (const { object, values } of match.route.constantChecks) {
    const checked = judgeCheck(object, values!, subject)
    if (checked.reason !== 'allowed') return checked
  }
  return finding
}

/** What the resource rules alone say. */
export function judgeResource (match: Match, subject: Subject): Finding {
  const finding = decidingRule(match, subject, subject.inForce)
  if (finding !== undefined) return finding
  if (match.route.access === 'objects') return ALLOWED
  const lapsed = subject.lapsed.length > 0 ? decidingRule(match, subject, subject.lapsed) : undefined
  return lapsed?.reason === 'allowed' ? { reason: 'expired', rule: lapsed.rule } : NO_RESOURCE
}

/** A deny rule that covers the resource, or else an allow rule that does. */
function decidingRule (match: Match, subject: Subject, holdings: readonly Holding[]): Finding | undefined {
  const { route, split } = match
  let allow: Finding | undefined
  for (const holding of holdings) {
    let plan = holding.plans[route.index]
    if (plan === undefined) plan = subject.planner.plan(holding, route)
    const clause = plan === null ? undefined : search(plan, match, subject, holding)
    if (clause?.reason === 'denied') return clause
    allow ??= clause
  }
  return (split && splitDeny(split, route.method, subject, holdings)) ?? allow
}

/** Splitting moves segments away from the positions that a plan knows, so every deny rule is tried on them. */
function splitDeny (split: readonly string[], method: string, subject: Subject, holdings: readonly Holding[]): Finding | undefined {
  for (const holding of holdings) {
    const bindings = bindingsOf(subject, holding)
    const rule = holding.role.resourceRules.find(rule => rule.effect === 'deny' && coversMethod(rule, method) && covers(rule.pattern, split, bindings))
    if (rule !== undefined) return { reason: 'denied', rule }
  }
}
