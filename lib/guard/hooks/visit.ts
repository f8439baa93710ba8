import type { FastifyReply, FastifyRequest } from 'fastify'
import { andThen, type MaybePromise } from '../helpers.js'
import type { Params } from '../request/match.js'
import { withChangedRoute } from '../request/mounts.js'
import type { Route } from '../request/route.js'
import type { Target } from '../request/target.js'
import { matchAfterValidation } from '../request/validated.js'
import type { Check } from '../rules/object.js'
import type { Identity } from '../user/identity.js'
import { NOBODY, type Subject } from '../user/subject.js'
import { judgeCheck } from '../verdict/checks.js'
import { UNAUTHENTICATED, judge } from '../verdict/judge.js'
import { decide, isTolerated } from '../verdict/request.js'
import { allows, statusOf, type Verdict } from '../verdict/status.js'
import type { Guard } from './guard.js'
import { ANSWERED, answer, answerFault, errorFor, type Outcome } from './refusal.js'
import type { Logon, RequestRecord } from './settings.js'

const NO_CHECKS: readonly Check[] = []

/** One request's way through the guard. Each step gives an `Outcome`, in which `undefined` means "go on". */
export class Visit {
  readonly request: FastifyRequest
  readonly logon: Logon
  readonly record: RequestRecord
  target: Target
  /** Taken once, so that one request sees one policy. It is `NOBODY` where no logon is tried, and after a 401. */
  subject: Subject = NOBODY
  readonly #guard: Guard
  readonly #reply: FastifyReply
  /** The app's route, until its turn at preHandler has come. */
  #pendingRoute: Route | undefined

  constructor (guard: Guard, request: FastifyRequest, reply: FastifyReply, target: Target, route: Route | undefined) {
    this.request = request
    this.target = target
    this.#guard = guard
    this.#reply = reply
    this.#pendingRoute = route
    this.logon = guard.partners.logonOf(request, reply)
    this.record = guard.partners.recordOf(request, reply)
  }

  get takesVisitors (): boolean {
    return this.target.match?.route.spec.visitors === true
  }

  onRequest (): MaybePromise<Outcome> {
    // What is public runs no authenticator.
    const { match } = this.target
    if (match !== undefined) return match.isPublic ? undefined : this.#logOn()

    // No route has this method here. It is asked for nobody first, and any answer but 401 holds for all.
    const verdict = decide(this.target, NOBODY)
    if (goesOn(verdict)) return undefined
    if (verdict.reason !== 'unauthenticated') return this.#refuse(verdict, statusOf(verdict))
    return this.#logOn()
  }

  #logOn (): MaybePromise<Outcome> {
    const identity = this.logon.identify()
    return identity instanceof Promise ? identity.then(later => this.#admit(later)) : this.#admit(identity)
  }

  #admit (identity: Identity | undefined): MaybePromise<Outcome> {
    if (identity === undefined && this.#reply.sent) {
      // An authenticator has answered by itself, as with a redirect to a logon page.
      this.record.refused(this.target, NOBODY, UNAUTHENTICATED, this.#reply.statusCode)
      return ANSWERED
    }
    // Even where the logon is optional, a client must learn that its credentials are stale.
    if (identity === undefined && this.logon.hasCredentials) return this.#refuse(UNAUTHENTICATED, 401)

    const isVisitor = identity === undefined && this.takesVisitors
    if (identity !== undefined || isVisitor) this.subject = this.#guard.engine.subject(identity)
    const verdict = decide(this.target, this.subject)
    if (this.#mustRefuse(verdict)) return this.#refuse(verdict, statusOf(verdict))
    this.record.admitted(this.target, this.subject, verdict, this.#pendingRoute)

    // Middleware answers before preHandler, so a mount's computed checks cannot wait for that.
    const { match } = this.target
    const checks = match?.route.isMount ? match.route.computedChecks : NO_CHECKS
    // With no route, there is no turn at preHandler either.
    if (this.#pendingRoute === undefined) return this.#runLastChecks(checks)
    return this.#runChecks(checks, 0)
  }

  preHandler (): MaybePromise<Outcome> {
    const route = this.#pendingRoute
    // `callNotFound` runs the preHandler hooks too, for a handler that is not the route's.
    if (route === undefined || this.request.is404) return undefined
    this.#pendingRoute = undefined
    this.record.reachedPreHandler()

    const refusal = this.#judgeAgain(route)
    if (refusal !== undefined) return refusal

    // A request that has come this far as nobody's is public or optional, and no check applies to it.
    return this.#runLastChecks(this.subject === NOBODY ? NO_CHECKS : route.computedChecks)
  }

  /** Validation may have changed a parameter, and with it the resource. */
  #judgeAgain (route: Route): Outcome {
    const earlier = this.target.match!
    if (earlier.route.access === 'public') return undefined
    const changed = matchAfterValidation(route, this.request.params as Params, earlier.behind ?? earlier)
    if (changed === undefined) return undefined

    const match = earlier.behind === undefined ? changed : withChangedRoute(earlier, changed)
    const verdict = judge(match, this.subject)
    if (allows(verdict)) return undefined
    this.target = this.target.with(match)
    return this.#mustRefuse(verdict) ? this.#refuseLate(verdict) : undefined
  }

  #runLastChecks (checks: readonly Check[]): MaybePromise<Outcome> {
    const outcome = this.#runChecks(checks, 0)
    return outcome instanceof Promise ? outcome.then(later => this.#noteIfPassed(later)) : this.#noteIfPassed(outcome)
  }

  #noteIfPassed (outcome: Outcome): Outcome {
    if (outcome === undefined) this.record.passed()
    return outcome
  }

  /** One after another, and none after one that fails. */
  #runChecks (checks: readonly Check[], index: number): MaybePromise<Outcome> {
    if (index === checks.length) return undefined
    const { object, compute } = checks[index]!
    return andThen(compute!(this.request), values => {
      const verdict = judgeCheck(object, values, this.subject)
      return this.#mustRefuse(verdict) ? this.#refuseLate(verdict) : this.#runChecks(checks, index + 1)
    })
  }

  #mustRefuse (verdict: Verdict): boolean {
    if (goesOn(verdict)) return false
    if (this.#guard.settings.mode !== 'report' || !isTolerated(this.target, verdict)) return true
    this.record.tolerated(this.target, this.subject, verdict)
    return false
  }

  /** It is too late for a 405, so this is 403; or 401 for a visitor. */
  #refuseLate (verdict: Verdict): Outcome {
    return this.#refuse(verdict, this.takesVisitors && this.subject.identity === undefined ? 401 : 403)
  }

  #refuse (verdict: Verdict, status: number): Outcome {
    const error = errorFor(status)
    this.#end(verdict, status, error)
    return answer(this.#reply, status, error, verdict.allow, this.logon)
  }

  /** Ends the request after a throw from an authenticator, a computed check, or our own code. */
  fail (thrown: unknown): Error {
    const error = answerFault(this.#reply, thrown, this.logon)
    const reason = this.subject.identity === undefined ? 'unauthenticated' : 'check-failed'
    this.#end({ reason }, this.#reply.statusCode)
    return error
  }

  #end (verdict: Verdict, status: number, error?: Error): void {
    this.record.refused(this.target, this.subject, verdict, status, error)
    // To the app's error handler a locked user is nobody, as anyone else who gets 401 is.
    if (status === 401) this.subject = NOBODY
  }
}

/** To its route, or to the app's not-found handler. */
function goesOn (verdict: Verdict): boolean {
  return allows(verdict) || verdict.reason === 'no-route'
}
