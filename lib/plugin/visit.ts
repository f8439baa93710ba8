import type { FastifyReply, FastifyRequest } from 'fastify'
import { andThen } from '../authenticate/authenticator.js'
import type { MaybePromise } from '../authenticate/authenticator.js'
import { judgeCheck } from '../decision/checks.js'
import { decisionOf } from '../decision/decision.js'
import { allows } from '../decision/finding.js'
import type { Finding } from '../decision/finding.js'
import type { Identity } from '../decision/identity.js'
import { judge } from '../decision/judge.js'
import { changedMatch } from '../decision/match.js'
import type { Match, Params } from '../decision/match.js'
import { missingObject, missingResource } from '../decision/missing.js'
import type { Missing } from '../decision/missing.js'
import type { Route } from '../decision/route.js'
import type { Origin } from '../decision/routes.js'
import type { Subject } from '../decision/subject.js'
import { decide } from '../decision/verdict.js'
import type { Question, Verdict } from '../decision/verdict.js'
import { valuesFor } from '../policy/object.js'
import { ANSWERED, answer, answerFault, forbidden } from './answer.js'
import type { Outcome } from './answer.js'
import type { Guard } from './guard.js'
import { identify } from './logon.js'
import type { Standpoint } from './profile.js'
import { isLogged, logRefusal, record } from './record.js'

/** One request's way through the guard: `arrive` at onRequest, and `proceed` at preHandler. */
export class Visit implements Standpoint {
  readonly guard: Guard
  /** Taken once, so that one request sees one policy. A request that gets 401 has none. */
  subject: Subject | undefined
  readonly #request: FastifyRequest
  readonly #reply: FastifyReply
  readonly #route: Route | undefined
  #question: Question
  #verdict: Verdict
  /** In report mode, once something would have refused the request: what it lacks. */
  #missing: Missing[] | undefined
  /** The verdict that was last recorded. A client that goes away has one recorded early, and a refusal may follow. */
  #recorded: Verdict | undefined
  #hasProceeded = false

  constructor (guard: Guard, request: FastifyRequest, reply: FastifyReply, route: Route | undefined) {
    this.guard = guard
    this.#request = request
    this.#reply = reply
    this.#route = route
    this.#question = guard.questionOf(request, route && guard.routes.match(route, request.params as Params, request.url))
    this.#verdict = decide(this.#question, undefined)
  }

  arrive (): MaybePromise<Outcome> {
    const { status } = this.#verdict
    if (status === 200 || status === 404) return undefined
    if (status !== 401) return this.#refuse(this.#verdict)
    return andThen(identify(this.guard.settings.authenticators, this.#request, this.#reply), identity => this.#admit(identity))
  }

  #admit (identity: Identity | undefined): Outcome {
    const { engine, settings } = this.guard
    const { match } = this.#question
    if (identity === undefined && this.#reply.sent) {
      this.#end({ ...this.#verdict, status: this.#reply.statusCode })
      return ANSWERED
    }
    const subject = this.subject = identity && engine.subject(identity)
    const verdict = this.#verdict = decide(this.#question, subject)

    if (verdict.status === 404) return this.#record()
    if (verdict.status !== 200) {
      if (match === undefined || !this.#tolerates(verdict)) return this.#refuse(verdict)
      this.#missing!.push(...missingResource(match, subject!), ...match.route.constantChecks.flatMap(({ object, values }) => missingObject(object, values!, subject!)))
    }
    if (settings.onDecision !== undefined || this.#missing !== undefined) {
      // A bad body or another hook may end the request before preHandler. This verdict is then the final one.
      const recordUnfinished = (): void => { if (!this.#hasProceeded) this.#record() }
      this.#reply.raw.once('finish', recordUnfinished).once('close', recordUnfinished)
      if (this.#request.raw.aborted) setImmediate(recordUnfinished)
    }
  }

  proceed (): MaybePromise<Outcome> {
    const earlier = this.#question.match
    // `callNotFound` runs preHandler hooks for a handler that is not the route's.
    if (earlier === undefined || earlier.route.access === 'public' || this.#hasProceeded || this.#request.is404) return undefined
    this.#hasProceeded = true

    const changed = changedMatch(this.#route!, this.#request.params as Params, earlier)
    return (changed && this.#judgeAgain(changed)) ?? (this.subject && this.#runChecks(0))
  }

  #judgeAgain (match: Match): Outcome {
    const finding = judge(match, this.subject)
    if (allows(finding)) return undefined
    // The decision speaks of the resource that the first refusal was for.
    if (this.#missing === undefined) this.#question = this.guard.questionOf(this.#request, match)
    const verdict = { status: 403, finding }
    if (!this.#tolerates(verdict)) return this.#refuse(verdict)
    this.#missing!.push(...missingResource(match, this.subject!))
  }

  #runChecks (index: number): MaybePromise<Outcome> {
    const check = this.#route!.computedChecks[index]
    if (check === undefined) return this.#record()
    const { object, compute } = check
    return andThen(compute!(this.#request), computed => {
      const values = valuesFor(object, computed)
      const verdict = { status: 403, finding: judgeCheck(object, values, this.subject) }
      if (!allows(verdict.finding)) {
        if (!this.#tolerates(verdict)) return this.#refuse(verdict)
        this.#missing!.push(...missingObject(object, values, this.subject!))
      }
      return this.#runChecks(index + 1)
    })
  }

  /** Whether report mode lets a refusal through. The first that it does stands as the request's verdict. */
  #tolerates (verdict: Verdict): boolean {
    const { reason } = verdict.finding
    if (this.guard.settings.mode !== 'report' || reason === 'unauthenticated' || reason === 'locked' || reason === 'bad-path') return false
    if (this.#missing === undefined) {
      this.#missing = []
      this.#verdict = verdict
    }
    return true
  }

  #refuse (verdict: Verdict): Outcome {
    this.#end(verdict)
    return answer(this.#reply, verdict, this.guard.settings.authenticators)
  }

  /** Ends the request after a throw from an authenticator, a computed check, or our own code. */
  fail (thrown: unknown): Error {
    const error = answerFault(this.#reply, thrown, this.guard.settings.authenticators)
    this.#end({ status: this.#reply.statusCode, finding: { reason: this.subject === undefined ? 'unauthenticated' : 'check-failed' } })
    return error
  }

  #end (verdict: Verdict): void {
    this.#verdict = verdict
    this.#missing = undefined
    this.#record()
    // To the app's error handler a locked user is nobody, as anyone else who gets 401 is.
    if (verdict.status === 401) this.subject = undefined
  }

  #record (): undefined {
    const onDecision = this.#recorded === undefined ? this.guard.settings.onDecision : undefined
    const request = this.#request
    const isWanted = onDecision !== undefined || this.#missing !== undefined || isLogged(this.#verdict.status, request.log)
    if (!isWanted || this.#recorded === this.#verdict) return
    this.#recorded = this.#verdict
    record(decisionOf(this.#question, this.subject, this.#verdict, this.#hasProceeded), this.#missing, request, onDecision)
  }

  origin (): Origin {
    return this.guard.originOf(this.#request)
  }

  forbid (finding: Finding): Error {
    logRefusal(decisionOf(this.#question, this.subject, { status: 403, finding }), this.#request.log)
    return forbidden()
  }
}
