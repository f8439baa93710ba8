import type { Target } from '../routing/target.js'
import { judge, judgeLogon, judgeResource } from './judge.js'
import type { Subject } from './subject.js'
import { allows, statusOf } from './verdict.js'
import type { Verdict } from './verdict.js'

const NO_ROUTE: Verdict = { reason: 'no-route' }

/** The verdict of onRequest. With no subject, any answer but 401 holds for everyone, unless the logon is optional. */
export function decide (target: Target, subject: Subject | undefined): Verdict {
  const verdict = target.match === undefined ? judgeUnrouted(target, subject) : judge(target.match, subject)
  if (statusOf(verdict) !== 403) return verdict

  // The user may not use this method. Whether they may use another tells 405 from 403.
  const allow = openMethods(target, subject)
  if (allow.length === 0) return verdict
  const reason = verdict.reason === 'no-resource' ? 'no-method' : verdict.reason
  const isOptions = target.method === 'OPTIONS' && target.match === undefined
  return { reason, rule: verdict.rule, check: verdict.check, allow, isOptions }
}

/** The methods that are open to a subject on the target's path. */
export function openMethods ({ served }: Target, subject: Subject | undefined): string[] {
  const methods: string[] = []
  for (const match of served) {
    // An optional route counts as public here, so it is listed whoever asks.
    const verdict = judge(match, match.isOptional ? undefined : subject)
    if (allows(verdict)) methods.push(match.route.method)
  }
  return methods
}

/** No route has the request's method on its path. */
function judgeUnrouted (target: Target, subject: Subject | undefined): Verdict {
  if (target.served.length === 0) return judgeUnknownPath(target, subject)

  const needsLogon = target.served.some(match => match.needsLogon)
  const refusal = needsLogon ? judgeLogon(subject) : undefined
  if (refusal !== undefined) return refusal
  const isBadPath = target.served.some(match => match.isBadPath && !match.isPublic)
  return { reason: isBadPath ? 'bad-path' : 'no-resource' }
}

/** No route has the path at all, so it goes to the app's not-found handler. */
function judgeUnknownPath ({ routes, method, url }: Target, subject: Subject | undefined): Verdict {
  if (routes.settings.notFound === 'public') return NO_ROUTE
  const refusal = judgeLogon(subject)
  if (refusal !== undefined) return refusal

  // On its way there, middleware that `mounts` does not list may answer it.
  if (routes.settings.middleware === undefined) return NO_ROUTE
  const unserved = routes.mounts.unserved(method, url)
  if (unserved === undefined) return NO_ROUTE
  const verdict = judgeResource(unserved, subject!)
  return verdict.reason === 'denied' ? verdict : NO_ROUTE
}
