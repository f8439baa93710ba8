import { foresee } from '../ask/urls.js'
import type { Decision } from '../describe/decision.js'
import type { Routes } from '../guard/request/router.js'
import type { Target } from '../guard/request/target.js'
import type { Policy } from '../guard/rules/policy.js'
import { Engine } from '../guard/user/engine.js'
import type { Identity } from '../guard/user/identity.js'
import type { Subject } from '../guard/user/subject.js'
import { decide } from '../guard/verdict/request.js'
import type { Verdict } from '../guard/verdict/status.js'
import { assumedRoutes } from './analysis/assumed-routes.js'
import type { App } from './app/app.js'
import { arrivalOf, targetOn, type Arrival, type Request } from './app/arrival.js'
import { doubtsAbout, type Doubt } from './doubts.js'

/** What the server would make of a request. */
export interface Answer {
  engine: Engine
  subject: Subject
  target: Target
  verdict: Verdict
  decision: Decision
  /** It goes to a route that no guard sees. */
  isUnguarded: boolean
  doubts: Doubt[]
}

/** Answers requests under one policy. Without an app, it assumes a guarded route on every path. */
export class Answerer {
  readonly #policy: Policy
  readonly #app: App | undefined
  /** An engine serves one set of routes, and each guard has a set of its own. */
  readonly #engines = new Map<Routes | undefined, Engine>()
  /** By the method that was asked about. */
  readonly #assumed = new Map<string, Routes>()
  #now = 0

  constructor (policy: Policy, app: App | undefined) {
    this.#policy = policy
    this.#app = app
  }

  answer (request: Request, identity: Identity | undefined, at: number): Answer {
    const arrival = this.arrivalOf(request)
    const { target } = arrival
    const engine = this.engineAt(at, target.routes)
    const subject = engine.subject(identity)
    const verdict = decide(target, subject)
    const decision = foresee(target, subject, verdict)

    const judged = { request, arrival, policy: this.#policy, at, subject, verdict }
    const doubts = this.#app === undefined ? [] : doubtsAbout({ server: this.#app.server, ...judged })
    return { engine, subject, target, verdict, decision, isUnguarded: isUnguarded(arrival), doubts }
  }

  arrivalOf (request: Request): Arrival {
    if (this.#app !== undefined) return arrivalOf(this.#app.server, request)
    const { method } = request
    if (!this.#assumed.has(method)) this.#assumed.set(method, assumedRoutes(this.#policy, method))
    return { guard: undefined, target: targetOn(this.#assumed.get(method)!, request) }
  }

  /** Its clock says `at` until the next call. A check needs no `routes`. */
  engineAt (at: number, routes?: Routes): Engine {
    this.#now = at
    if (!this.#engines.has(routes)) this.#engines.set(routes, new Engine(this.#policy, { clock: () => this.#now }))
    return this.#engines.get(routes)!
  }
}

export function isUnguarded ({ guard, spec }: Arrival): boolean {
  return guard === undefined && spec !== undefined
}
