import { decisionOf, type Decision } from '../describe/decision.js'
import { checksToCome } from '../describe/resource.js'
import type { Origin, Routes } from '../guard/request/router.js'
import { Target } from '../guard/request/target.js'
import type { Subject } from '../guard/user/subject.js'
import { judge } from '../guard/verdict/judge.js'
import { decide, openMethods } from '../guard/verdict/request.js'
import { allows, type Verdict } from '../guard/verdict/status.js'

// Questions about a URL for which no request is at hand. They reach the very code that guards.

export function can (
  routes: Routes, subject: Subject, method: string, url: string, origin: Origin
): boolean {
  const match = routes.find(method.toUpperCase(), url, originIn(url, origin))
  return match !== undefined && allows(judge(match, subject))
}

export function allowed (routes: Routes, subject: Subject, url: string, origin: Origin): string[] {
  return openMethods(targetOf(routes, 'GET', url, origin), subject)
}

export function explain (
  routes: Routes, subject: Subject, method: string, url: string, origin: Origin
): Decision {
  const target = targetOf(routes, method, url, origin)
  return foresee(target, subject, decide(target, subject))
}

/** The decision on a request that has not been made, and so has passed no computed check. */
export function foresee (target: Target, subject: Subject, verdict: Verdict): Decision {
  const decision = decisionOf(target, subject, verdict)
  if (verdict.reason === 'allowed' && checksToCome(target.match!).length > 0) decision.conditional = true
  return decision
}

/** The target of a URL that someone asks about, with no request at hand. */
export function targetOf (routes: Routes, method: string, url: string, given: Origin): Target {
  const name = method.toUpperCase()
  const origin = originIn(url, given)
  return new Target(routes, name, url, () => origin, routes.find(name, url, origin))
}

/** An absolute URL names its own host. */
export function originIn (url: string, origin: Origin): Origin {
  if (url.startsWith('/') || !URL.canParse(url)) return origin
  return { ...origin, host: new URL(url).host }
}
