import type { Match } from '../request/match.js'
import { usesRules } from '../request/route.js'
import { fieldsOf, inOrder } from '../rules/object.js'
import { coversMethod } from '../rules/policy.js'
import type { Holding } from '../user/holding.js'
import type { Subject } from '../user/subject.js'
import { judgeValues } from './checks.js'
import { firstInPlan, holdsPattern } from './resources.js'
import { allows, verdictFor, type Verdict } from './status.js'

const PUBLIC: Verdict = { reason: 'public' }
const ALLOWED: Verdict = { reason: 'allowed' }
export const UNAUTHENTICATED: Verdict = { reason: 'unauthenticated' }
const LOCKED: Verdict = { reason: 'locked' }
const BAD_PATH: Verdict = { reason: 'bad-path' }
const NO_RESOURCE: Verdict = { reason: 'no-resource' }

/** The refusal of a subject who is not logged on. */
export function judgeLogon ({ identity, locked }: Subject): Verdict | undefined {
  if (identity === undefined) return UNAUTHENTICATED
  return locked ? LOCKED : undefined
}

/** Whether one route's method is open to a subject on one resource. */
export function judge (match: Match, subject: Subject): Verdict {
  if (match.isPublic) return PUBLIC
  if (subject.identity === undefined && !match.route.mayLackLogon) return UNAUTHENTICATED
  if (subject.locked) return LOCKED
  if (match.isBadPath) return BAD_PATH
  return verdictFor(subject, match, judgeRights)
}

/** What a subject's roles say: the resource rules, the constant checks, and then the route behind a mount. */
function judgeRights (match: Match, subject: Subject): Verdict {
  // A limit needs an allow rule even where a user needs only a logon, or a read-only key could make itself another.
  if (!usesRules(match.route.access) && subject.isLimit !== true) return ALLOWED

  const verdict = judgeResource(match, subject)
  if (!allows(verdict)) return verdict
  if (match.unsplit !== undefined) {
    const unsplit = judgeResource(match.unsplit, subject)
    if (!allows(unsplit)) return unsplit
  }

  for (const { object, values } of match.route.constantChecks) {
    const checked = judgeValues({ object, values: inOrder(fieldsOf(object), values) }, subject)
    if (!allows(checked)) return checked
  }

  if (match.behind === undefined || match.behind.isPublic) return verdict
  const behind = judgeRights(match.behind, subject)
  return allows(behind) ? verdict : behind
}

/** What the resource rules alone say. */
export function judgeResource (match: Match, subject: Subject): Verdict {
  const verdict = verdictOfRules(match, subject, subject.inForce)
  if (verdict !== undefined) return verdict
  if (match.route.access === 'objects') return ALLOWED
  if (subject.lapsed.length === 0) return NO_RESOURCE

  // It is refused either way. This only tells the log why.
  const lapsed = verdictOfRules(match, subject, subject.lapsed)
  return lapsed?.reason === 'allowed' ? { reason: 'expired', rule: lapsed.rule } : NO_RESOURCE
}

/** That of a deny rule that covers the resource, or else that of an allow rule that does. */
function verdictOfRules (match: Match, subject: Subject, holdings: readonly Holding[]): Verdict | undefined {
  let allowed: Verdict | undefined
  for (const holding of holdings) {
    const verdict = firstInPlan(holding.plans.forRoute(match.route), match, subject, holding)
    if (verdict?.reason === 'denied') return verdict
    allowed ??= verdict
  }
  if (match.readings.length === 0) return allowed
  return denyOfOtherReading(match, subject, holdings) ?? allowed
}

/**
 * On `/files/:name`, the name `hr/pay` may be read as two segments, which a deny on `/files/hr/*` must cover. A plan
 * holds only the rules that fit the route's own shape, so for such readings every deny rule is tried.
 */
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
