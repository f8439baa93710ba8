import { coversMethod } from '../policy/model.js'
import type { ResourceRule } from '../policy/model.js'
import { covers } from '../policy/pattern.js'
import { judgeCheck } from './checks.js'
import { HoldingBindings } from './engine.js'
import type { Subject } from './engine.js'
import type { Finding } from './finding.js'
import type { Holding } from './holdings.js'
import type { Match } from './match.js'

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
  const { inForce, lapsed } = subject.holdings
  const rule = decidingRule(match, subject, inForce)
  if (rule !== undefined) return { reason: rule.effect === 'deny' ? 'denied' : 'allowed', rule }
  if (match.route.access === 'objects') return ALLOWED
  const lapsedRule = lapsed.length > 0 ? decidingRule(match, subject, lapsed) : undefined
  return lapsedRule?.effect === 'allow' ? { reason: 'expired', rule: lapsedRule } : NO_RESOURCE
}

/** A deny rule that covers the resource, or else an allow rule that does. */
function decidingRule (match: Match, subject: Subject, holdings: Holding[]): ResourceRule | undefined {
  const { route, split } = match
  let allow: ResourceRule | undefined
  for (const holding of holdings) {
    const plan = holding.plans[route.index] ?? subject.engine.plan(holding, route)
    if (plan.size === 0 && split === undefined) continue

    const bindings = new HoldingBindings(subject, holding)
    // Splitting shifts segments away from the positions that a plan knows, so every deny rule is tried on them.
    const deny = plan.deny?.find(match.folded, bindings) ?? (split && holding.role.resourceRules.find(rule =>
      rule.effect === 'deny' && coversMethod(rule, route.method) && covers(rule.pattern, split, bindings)))
    if (deny !== undefined) return deny
    allow ??= plan.allow?.find(match.segments, bindings)
  }
  return allow
}
