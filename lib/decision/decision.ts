import type { Rule } from '../policy/model.js'
import type { Match } from '../routing/match.js'
import type { Target } from '../routing/target.js'
import { openMethods } from './decide.js'
import { groundsOf } from './failed-check.js'
import type { Subject } from './subject.js'
import { statusOf } from './verdict.js'
import type { Reason, Verdict } from './verdict.js'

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
  /** What to change, where a check failed on null or on a value that does not fit. It is prose, and may change. */
  hint?: string
  /** Computed checks are still to come. */
  conditional?: true
}

type Described = Pick<Decision, 'allowed' | 'status' | 'reason' | 'role' | 'rule' | 'object' | 'field' | 'hint'>

/** Spells a verdict out. That costs more than reaching it, so it is done only for a reader. */
export function decisionOf (target: Target, subject: Subject | undefined, verdict: Verdict): Decision {
  const decision = describe(verdict, subject) as Decision
  if (subject !== undefined) decision.user = subject.identity.id
  decision.method = target.method

  const match = target.match ?? target.served[0]
  if (match !== undefined) {
    decision.resource = match.resource
    decision.route = routeToName(match)
  } else if (verdict.reason === 'denied') {
    decision.resource = target.routes.mounts.unserved(target.method, target.url)!.resource
  }
  decision.allow = verdict.allow?.slice() ?? openMethods(target, subject)
  return decision
}

/** The part of a decision that needs no request. A key with nothing to say is left out. */
export function describe (verdict: Verdict, subject: Subject | undefined): Described {
  const { check } = verdict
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
