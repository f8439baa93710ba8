import type { Rule } from '../policy/model.js'

/** Why a decision came out as it did. */
export type Reason =
  | 'allowed' | 'public' | 'unauthenticated' | 'locked' | 'bad-path' | 'no-route'
  | 'no-resource' | 'no-method' | 'denied' | 'expired' | 'check-failed'

/** The answer for one route or one check. Whether it allows follows from its reason, so the two cannot disagree. */
export interface Finding {
  reason: Reason
  rule?: Rule | undefined
  object?: string | undefined
  field?: string | undefined
}

export function allows ({ reason }: Finding): boolean {
  return reason === 'allowed' || reason === 'public'
}
