import type { Origin, Routes } from '../routing/routes.js'
import { originOf, targetOf } from '../routing/target.js'
import type { Target } from '../routing/target.js'
import { decide, openMethods } from './decide.js'
import { decisionOf } from './decision.js'
import type { Decision } from './decision.js'
import { judge } from './judge.js'
import type { Subject } from './subject.js'
import { allows } from './verdict.js'
import type { Verdict } from './verdict.js'

// Questions about a URL for which no request is at hand. They reach the very code that guards.

export function can (
  routes: Routes, subject: Subject | undefined, method: string, url: string, origin: Origin
): boolean {
  const match = routes.find(method.toUpperCase(), url, originOf(url, origin))
  return match !== undefined && allows(judge(match, subject))
}

export function allowed (routes: Routes, subject: Subject | undefined, url: string, origin: Origin): string[] {
  return openMethods(targetOf(routes, 'GET', url, origin), subject)
}

export function explain (
  routes: Routes, subject: Subject | undefined, method: string, url: string, origin: Origin
): Decision {
  const target = targetOf(routes, method, url, origin)
  return foresee(target, subject, decide(target, subject))
}

/** The decision on a request that has not been made, and so has passed no computed check. */
export function foresee (target: Target, subject: Subject | undefined, verdict: Verdict): Decision {
  const decision = decisionOf(target, subject, verdict)
  if (verdict.reason === 'allowed' && target.match!.computedChecks.length > 0) decision.conditional = true
  return decision
}
