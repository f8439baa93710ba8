import { kDecision, type Refusal } from '../errors.js'
import type { Match } from '../guard/request/match.js'
import type { Target } from '../guard/request/target.js'
import type { Rule } from '../guard/rules/policy.js'
import { NOBODY, type Subject } from '../guard/user/subject.js'
import { openMethods } from '../guard/verdict/request.js'
import { statusOf, type Reason, type Verdict } from '../guard/verdict/status.js'
import { groundsOf, refuserOf } from './failed-check.js'
import { resourceOf } from './resource.js'
import { hintForResource } from './variable-hints.js'

/** A rule, as a decision names it. */
interface DecidingRule {
  effect: 'allow' | 'deny'
  /** `file:line:column`, or the path in a policy that was given as an object. */
  place: string
  /** Of a resource rule. */
  method?: string[]
  /** Of a resource rule: the pattern that covered the resource. */
  resource?: string
  /** Of an object rule. */
  object?: string
}

/** A verdict and the grounds for it. It is plain data, and holds no credentials, attributes or query. */
export interface Decision {
  allowed: boolean
  /** 200 if allowed. */
  status: number
  reason: Reason
  /** The user's id. */
  user?: string
  method: string
  /** The matched route with its parameters filled in, escaped as in a pattern. */
  resource?: string
  /** The route's URL as declared, with its prefix. */
  route?: string
  /** The methods that are open to this user on this path. */
  allow: string[]
  role?: string
  /** The rule that decided. After `check-failed`, the one that came nearest; after `expired`, the one not in force. */
  rule?: DecidingRule
  /** The authorisation object of the check that failed. */
  object?: string
  /** The field that it failed on. */
  field?: string
  /**
   * What to change, where a value was null or did not fit, or a variable was missing or differed only in letter case.
   * It is prose, and may change.
   */
  hint?: string
  /** The identity's `limitedTo` refused it. The rule and the role are then the limit's. */
  limited?: true
  /** Computed checks are still to come. */
  conditional?: true
}

type Described =
  Pick<Decision, 'allowed' | 'status' | 'reason' | 'role' | 'rule' | 'object' | 'field' | 'hint' | 'limited'>

/** Spells a verdict out. That costs more than reaching it, so it is done only for a reader. */
export function decisionOf (target: Target, subject: Subject, verdict: Verdict): Decision {
  const decision = describe(verdict, subject) as Decision
  if (subject.identity !== undefined) decision.user = subject.identity.id
  decision.method = target.method

  const match = target.match ?? target.served[0]
  if (match !== undefined) {
    decision.resource = resourceOf(match)
    decision.route = routeToName(match)
  } else if (verdict.reason === 'denied') {
    decision.resource = resourceOf(target.routes.mounts.unserved(target.method, target.url)!)
  }
  decision.allow = verdict.allow?.slice() ?? openMethods(target, subject)

  const hasNoRule = verdict.reason === 'no-resource' || verdict.reason === 'no-method'
  const hint = hasNoRule && target.match !== undefined ? hintForResource(target.match, refuserOf(verdict, subject)) : undefined
  if (hint !== undefined) decision.hint = hint
  return decision
}

/** The decision behind an answer with this status. An `assert` outside a request has no target, and so no method. */
export function refusalOf (target: Target | undefined, subject: Subject, verdict: Verdict, status: number): Decision {
  const decision = target === undefined
    ? { ...describe(verdict, subject), ...subject.identity && { user: subject.identity.id }, method: '', allow: [] }
    : decisionOf(target, subject, verdict)
  decision.status = status
  decision.allowed = false
  return decision
}

/** Gives a refusal's error its `decision`. That is spelt out only if it is read, and is not enumerable. */
export function giveDecision (
  error: Refusal, target: Target | undefined, subject: Subject, verdict: Verdict, status: number
): void {
  let decision: Decision | undefined
  // A 401 must not tell a lock from a wrong password, nor what the policy says of visitors.
  const spell = (): Decision => (decision ??= status === 401
    ? refusalOf(target, NOBODY, { reason: 'unauthenticated' }, status)
    : refusalOf(target, subject, verdict, status))
  // V8 puts a function that is written straight into a property among its old objects, and with it the whole request.
  error[kDecision] = spell
}

/** The part of a decision that needs no request. A key with nothing to say is left out. */
export function describe (verdict: Verdict, subject: Subject): Described {
  const { check } = verdict.cause ?? verdict
  const { reason, rule, field, hint } = groundsOf(verdict, subject)
  const status = statusOf(verdict)
  const described: Described = { allowed: status === 200, status, reason }
  if (rule !== undefined) {
    described.role = rule.role
    described.rule = describeRule(rule)
  }
  if (check !== undefined) described.object = check.object.name
  if (field !== undefined) described.field = field
  if (hint !== undefined) described.hint = hint
  if (verdict.limited === true) described.limited = true
  return described
}

export function describeRule (rule: Rule): DecidingRule {
  const { effect, place } = rule
  if ('pattern' in rule) return { effect, place, method: rule.methods.slice(), resource: rule.pattern.source }
  return { effect, place, object: rule.object }
}

/** Under a mount, the app's own route says more than the mount does, unless it is a catch-all. */
function routeToName ({ route, behind }: Match): string {
  return (behind === undefined || behind.isFallback ? route : behind.route).spec.url
}
