import { allows } from './finding.js'
import type { Finding } from './finding.js'
import { judge, judgeLogon } from './judge.js'
import type { Match } from './match.js'
import type { Origin, Routes } from './routes.js'
import type { Subject } from './subject.js'

/** A method on a URL, and the route that serves it if one does. */
export class Question {
  readonly routes: Routes
  readonly method: string
  readonly match: Match | undefined
  readonly #url: string
  readonly #origin: () => Origin
  #served: Match[] | undefined

  constructor (routes: Routes, method: string, url: string, origin: () => Origin, match: Match | undefined) {
    this.routes = routes
    this.method = method
    this.match = match
    this.#url = url
    this.#origin = origin
  }

  /** What each method reaches on this path, in the order of `Allow`. */
  get served (): Match[] {
    if (this.#served === undefined) {
      const origin = this.#origin()
      this.#served = []
      for (const method of this.routes.methods) {
        const match = method === this.method ? this.match : this.routes.find(method, this.#url, origin)
        if (match !== undefined && !match.isFallback) this.#served.push(match)
      }
    }
    return this.#served
  }

  /** The methods that are open to a subject on this path. */
  open (subject: Subject | undefined): string[] {
    return this.served.filter(match => allows(judge(match, subject))).map(({ route }) => route.method)
  }
}

export interface Verdict {
  /** 200 lets the request go on to its route, and 404 to the app's not-found handler. */
  status: number
  finding: Finding
  /** For the `Allow` header of a 405 or a 204. */
  allow?: string[]
}

const NO_ROUTE: Verdict = { status: 404, finding: { reason: 'no-route' } }

/** The verdict of onRequest. With no subject, any answer but 401 holds for everyone. */
export function decide (question: Question, subject: Subject | undefined): Verdict {
  const finding = question.match === undefined ? judgeUnrouted(question, subject) : judge(question.match, subject)
  switch (finding.reason) {
    case 'allowed': case 'public': return { status: 200, finding }
    case 'unauthenticated': case 'locked': return { status: 401, finding }
    case 'bad-path': return { status: 400, finding }
    case 'no-route': return NO_ROUTE
  }

  const allow = question.open(subject)
  if (allow.length === 0) return { status: 403, finding }
  return {
    status: question.match === undefined && question.method === 'OPTIONS' ? 204 : 405,
    finding: finding.reason === 'no-resource' ? { reason: 'no-method' } : finding,
    allow
  }
}

function judgeUnrouted ({ served, routes }: Question, subject: Subject | undefined): Finding {
  const isKnown = served.length > 0
  const isPublic = isKnown ? served.every(match => match.isPublic) : routes.settings.notFound === 'public'
  const refusal = isPublic ? undefined : judgeLogon(subject)
  if (refusal !== undefined) return refusal
  if (!isKnown) return NO_ROUTE.finding
  return { reason: served.some(match => match.isBadPath && !match.isPublic) ? 'bad-path' : 'no-resource' }
}
