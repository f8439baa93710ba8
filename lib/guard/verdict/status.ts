import type { ObjectDefinition } from '../rules/object.js'
import type { Rule } from '../rules/policy.js'
import type { Subject } from '../user/subject.js'

/** Why a decision came out as it did. */
export type Reason =
  | 'allowed' | 'public' | 'unauthenticated' | 'locked' | 'bad-path' | 'no-route'
  | 'no-resource' | 'no-method' | 'denied' | 'expired' | 'check-failed'

/** An object with a check's values, in the order of its fields. */
export interface CheckedValues { object: ObjectDefinition, values: readonly unknown[] }

/** The answer for a request, a resource or a check. Whether it allows, and its status, follow from its reason. */
export interface Verdict {
  reason: Reason
  rule?: Rule | undefined
  /** The check that was judged. */
  check?: CheckedValues | undefined
  /** The subject's limit refused. */
  limited?: true | undefined
  /** Of a visitor's 401: the refusal behind it. It only explains. */
  cause?: Verdict
  /** Of a refused request: the `Allow` header, if other methods are open. */
  allow?: string[]
  /** It is an OPTIONS request that no route serves, so `allow` answers it. */
  isOptions?: boolean
}

export function allows ({ reason }: Verdict): boolean {
  return reason === 'allowed' || reason === 'public'
}

/**
 * What a subject's roles say of something, if their limit allows it too. Whatever refuses a visitor becomes a 401,
 * since a logon may help.
 */
export function verdictFor<Asked> (
  subject: Subject, asked: Asked, byRoles: (asked: Asked, subject: Subject) => Verdict
): Verdict {
  // The limit comes first, so that report mode, which lifts the user's refusal, cannot pass over the limit's.
  if (subject.limit !== undefined) {
    const verdict = byRoles(asked, subject.limit)
    if (!allows(verdict)) return { reason: verdict.reason, rule: verdict.rule, check: verdict.check, limited: true }
  }
  const verdict = byRoles(asked, subject)
  return subject.identity !== undefined || allows(verdict) ? verdict : { reason: 'unauthenticated', cause: verdict }
}

/** 200 lets a request go on to its route, and 404 to the app's not-found handler. The guard answers the others. */
export function statusOf ({ reason, allow, isOptions }: Verdict): number {
  switch (reason) {
    case 'allowed':
    case 'public':
      return 200
    case 'bad-path':
      return 400
    case 'unauthenticated':
    case 'locked':
      return 401
    case 'no-route':
      return 404
  }
  if (allow === undefined) return 403
  return isOptions === true ? 204 : 405
}
