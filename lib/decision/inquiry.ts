import { decisionOf } from './decision.js'
import type { Decision } from './decision.js'
import { allows } from './finding.js'
import { judge } from './judge.js'
import type { Origin, Routes } from './routes.js'
import type { Subject } from './subject.js'
import { Question, decide } from './verdict.js'

// Questions about a URL for which no request is at hand. They reach the very code that guards.

export function can (routes: Routes, subject: Subject | undefined, method: string, url: string, origin: Origin): boolean {
  const match = routes.find(method.toUpperCase(), url, originOf(url, origin))
  return match !== undefined && allows(judge(match, subject))
}

export function allowed (routes: Routes, subject: Subject | undefined, url: string, origin: Origin): string[] {
  return ask(routes, 'GET', url, origin).open(subject)
}

export function explain (routes: Routes, subject: Subject | undefined, method: string, url: string, origin: Origin): Decision {
  const question = ask(routes, method, url, origin)
  return decisionOf(question, subject, decide(question, subject))
}

export function ask (routes: Routes, method: string, url: string, given: Origin): Question {
  const [name, origin] = [method.toUpperCase(), originOf(url, given)]
  return new Question(routes, name, url, () => origin, routes.find(name, url, origin))
}

/** An absolute URL names its own host. */
function originOf (url: string, origin: Origin): Origin {
  return url.startsWith('/') || !URL.canParse(url) ? origin : { ...origin, host: new URL(url).host }
}
