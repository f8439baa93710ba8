import type { Rule } from '../policy/model.js'
import type { ObjectDefinition } from '../policy/object.js'

/** Why a decision came out as it did. */
export type Reason =
  | 'allowed' | 'public' | 'unauthenticated' | 'locked' | 'bad-path' | 'no-route'
  | 'no-resource' | 'no-method' | 'denied' | 'expired' | 'check-failed'

/** The answer for a request, a resource or a check. Whether it allows, and its status, follow from its reason. */
export interface Verdict {
  reason: Reason
  rule?: Rule | undefined
  /** The check that was judged, with its values in the order of the fields. */
  check?: { object: ObjectDefinition, values: readonly unknown[] } | undefined
  /** Of a refused request: the `Allow` header, if other methods are open. */
  allow?: string[]
  /** It is an OPTIONS request that no route serves, so `allow` answers it. */
  isOptions?: boolean
}

export function allows ({ reason }: Verdict): boolean {
  return reason === 'allowed' || reason === 'public'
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
