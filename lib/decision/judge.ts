import { coversMethod } from '../policy/model.js'
import type { Match } from '../routing/match.js'
import { usesRules } from '../routing/route.js'
import { judgeCheck } from './checks.js'
import type { Holding } from './holding.js'
import { holdsPattern, search } from './resources.js'
import type { Subject } from './subject.js'
import { allows } from './verdict.js'
import type { Verdict } from './verdict.js'

const PUBLIC: Verdict = { reason: 'public' }
const ALLOWED: Verdict = { reason: 'allowed' }
const UNAUTHENTICATED: Verdict = { reason: 'unauthenticated' }
const LOCKED: Verdict = { reason: 'locked' }
const BAD_PATH: Verdict = { reason: 'bad-path' }
const NO_RESOURCE: Verdict = { reason: 'no-resource' }

/** The logon's refusal, if there is one. `undefined` is the subject of a request with no identity. */
export function judgeLogon (subject: Subject | undefined): Verdict | undefined {
  if (subject === undefined) return UNAUTHENTICATED
  return subject.locked ? LOCKED : undefined
}

/** Whether one route's method is open to a subject on one resource. */
export function judge (match: Match, subject: Subject | undefined): Verdict {
  if (match.isPublic) return PUBLIC
  if (match.isOptional && subject === undefined) return match.isBadPath ? BAD_PATH : ALLOWED
  const refusal = judgeLogon(subject)
  if (refusal !== undefined) return refusal
  if (match.isBadPath) return BAD_PATH
  if (!usesRules(match.route.access)) return ALLOWED

  const verdict = judgeResource(match, subject!)
  if (!allows(verdict)) return verdict
  if (match.unsplit !== undefined) {
    const unsplit = judgeResource(match.unsplit, subject!)
    if (!allows(unsplit)) return unsplit
  }

  for (const { object, values } of match.route.constantChecks) {
    const checked = judgeCheck(object, values!, subject)
    if (!allows(checked)) return checked
  }

  if (match.behind === undefined) return verdict
  const behind = judge(match.behind, subject)
  return allows(behind) ? verdict : behind
}

/** What the resource rules alone say. */
export function judgeResource (match: Match, subject: Subject): Verdict {
  const verdict = decidingRule(match, subject, subject.inForce)
  if (verdict !== undefined) return verdict
  if (match.route.access === 'objects') return ALLOWED
  if (subject.lapsed.length === 0) return NO_RESOURCE

  // It is refused either way. This only tells the log why.
  const lapsed = decidingRule(match, subject, subject.lapsed)
  return lapsed?.reason === 'allowed' ? { reason: 'expired', rule: lapsed.rule } : NO_RESOURCE
}

/** A deny rule that covers the resource, or else an allow rule that does. */
function decidingRule (match: Match, subject: Subject, holdings: readonly Holding[]): Verdict | undefined {
  let allowed: Verdict | undefined
  for (const holding of holdings) {
    const verdict = search(holding.plans.forRoute(match.route), match, subject, holding)
    if (verdict?.reason === 'denied') return verdict
    allowed ??= verdict
  }
  if (match.readings.length === 0) return allowed
  return denyOfOtherReading(match, subject, holdings) ?? allowed
}

/** A plan goes by the route's positions, which another reading shifts. So here every deny rule is tried. */
function denyOfOtherReading (
  { route, readings }: Match, subject: Subject, holdings: readonly Holding[]
): Verdict | undefined {
  for (const holding of holdings) {
    for (const rule of holding.role.resourceRules) {
      if (rule.effect !== 'deny' || !coversMethod(rule, route.method)) continue
      const isDenied = readings.some(reading => holdsPattern(rule.pattern, reading, subject, holding))
      if (isDenied) return { reason: 'denied', rule }
    }
  }
}
