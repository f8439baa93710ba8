import type { Target } from '../request/target.js'
import { NOBODY, type Subject } from '../user/subject.js'
import { judge, judgeLogon, judgeResource } from './judge.js'
import { allows, statusOf, verdictFor, type Verdict } from './status.js'

const NO_ROUTE: Verdict = { reason: 'no-route' }

/** The verdict of onRequest. */
export function decide (target: Target, subject: Subject): Verdict {
  const verdict = target.match === undefined ? judgeUnrouted(target, subject) : judge(target.match, subject)
  if (statusOf(verdict) !== 403) return verdict

  // The user may not use this method. Whether they may use another tells 405 from 403.
  const allow = openMethods(target, triesLogon(target) ? subject : NOBODY)
  if (allow.length === 0) return verdict
  const reason = verdict.reason === 'no-resource' ? 'no-method' : verdict.reason
  const isOptions = target.method === 'OPTIONS' && target.match === undefined
  return { reason, rule: verdict.rule, check: verdict.check, limited: verdict.limited, allow, isOptions }
}

/** The methods that are open to a subject on the target's path. */
export function openMethods ({ served }: Target, subject: Subject): string[] {
  const methods: string[] = []
  for (const match of served) {
    // An optional route is open without a logon, so it is listed even for a locked user. Only a limit can shut it.
    const verdict = judge(match, match.isOptional && subject.limit === undefined ? NOBODY : subject)
    if (allows(verdict)) methods.push(match.route.method)
  }
  return methods
}

/** For a method that no route has, a logon is tried only if some route on the path needs one. */
function triesLogon ({ match, served }: Target): boolean {
  return match !== undefined || served.some(each => each.needsLogon)
}

/** Report mode lifts what rules or checks refuse. It lifts no limit, failed logon, bad path or missing route. */
export function isTolerated (target: Target, verdict: Verdict): boolean {
  const status = statusOf(verdict)
  if (verdict.limited === true || (status !== 403 && status !== 405)) return false
  return target.match !== undefined || verdict.reason === 'denied'
}

/** No route has the request's method on its path. */
function judgeUnrouted (target: Target, subject: Subject): Verdict {
  if (target.served.length === 0) return judgeUnknownPath(target, subject)

  const refusal = triesLogon(target) ? judgeLogon(subject) : undefined
  if (refusal !== undefined) return refusal
  const isBadPath = target.served.some(match => match.isBadPath && !match.isPublic)
  // `decide` goes on to tell 403 from 405 or 204.
  return { reason: isBadPath ? 'bad-path' : 'no-resource' }
}

/** No route has the path at all, so it goes to the app's not-found handler. */
function judgeUnknownPath ({ routes, method, url }: Target, subject: Subject): Verdict {
  if (routes.settings.notFound === 'public') return NO_ROUTE
  const refusal = judgeLogon(subject)
  if (refusal !== undefined) return refusal

  // On its way there, middleware that `mounts` does not list may answer it.
  if (routes.settings.middleware === undefined) return NO_ROUTE
  const unserved = routes.mounts.unserved(method, url)
  if (unserved === undefined) return NO_ROUTE
  if (routes.mounts.isTooMuch(url)) return { reason: 'bad-path' }
  const verdict = verdictFor(subject, unserved, judgeResource)
  return verdict.reason === 'denied' ? verdict : NO_ROUTE
}
