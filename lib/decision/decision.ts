import type { Rule } from '../policy/model.js'
import type { Finding, Reason } from './finding.js'
import type { Subject } from './subject.js'
import type { Question, Verdict } from './verdict.js'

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
  /** The rule that decided. After `check-failed`, the one that came nearest; after `expired`, the one that is not in force. */
  rule?: DecidingRule
  /** The authorisation object of the check that failed. */
  object?: string
  /** The field that it failed on. */
  field?: string
  /** Computed checks are still to come. */
  conditional?: true
}

/** Spells a verdict out. That costs more than reaching it, so it is done only for a reader. */
export function decisionOf (question: Question, subject: Subject | undefined, { status, finding, allow }: Verdict, checksDone: boolean = false): Decision {
  const match = question.match ?? question.served[0]
  const allowed = status === 200
  const decision = {
    allowed,
    status,
    ...describeFinding(finding),
    user: subject?.identity.id,
    method: question.method,
    resource: match?.resource,
    route: match?.route.spec.url,
    allow: allow?.slice() ?? question.open(subject),
    conditional: (finding.reason === 'allowed' && !checksDone && match!.route.computedChecks.length > 0) || undefined
  }
  return Object.fromEntries(Object.entries(decision).filter(([, value]) => value !== undefined)) as unknown as Decision
}

export function describeFinding ({ reason, rule, object, field }: Finding): Pick<Decision, 'reason' | 'role' | 'rule' | 'object' | 'field'> {
  return { reason, role: rule?.role, rule: rule && describeRule(rule), object, field }
}

export function describeRule (rule: Rule): DecidingRule {
  const { effect, place } = rule
  return 'pattern' in rule ? { effect, place, method: [...rule.methods], resource: rule.pattern.source } : { effect, place, object: rule.object }
}
