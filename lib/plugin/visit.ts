import type { FastifyReply, FastifyRequest } from 'fastify'
import { andThen } from '../authenticate/authenticator.js'
import type { MaybePromise } from '../authenticate/authenticator.js'
import { judgeCheck } from '../decision/checks.js'
import { decide } from '../decision/decide.js'
import type { Identity } from '../decision/identity.js'
import { judge } from '../decision/judge.js'
import type { Subject } from '../decision/subject.js'
import { allows, statusOf } from '../decision/verdict.js'
import type { Verdict } from '../decision/verdict.js'
import type { Check } from '../policy/object.js'
import type { Params } from '../routing/match.js'
import { withChangedRoute } from '../routing/mounts.js'
import type { Route } from '../routing/route.js'
import type { Target } from '../routing/target.js'
import { matchAfterValidation } from '../routing/validated.js'
import { ANSWERED, answer, answerFault } from './answer.js'
import type { Outcome } from './answer.js'
import type { Guard } from './guard.js'
import { Logon } from './logon.js'
import { RequestRecord } from './record.js'
import { Report } from './report.js'

const NO_CHECKS: readonly Check[] = []
const UNAUTHENTICATED: Verdict = { reason: 'unauthenticated' }

/** One request's way through the guard. Each step gives an `Outcome`, in which `undefined` means "go on". */
export class Visit {
  readonly request: FastifyRequest
  readonly logon: Logon
  readonly record: RequestRecord
  target: Target
  /** Taken once, so that one request sees one policy. A request that gets 401 has none. */
  subject: Subject | undefined
  readonly #guard: Guard
  readonly #reply: FastifyReply
  /** Only in report mode. */
  readonly #report: Report | undefined
  /** The app's route, until its turn at preHandler has come. */
  #route: Route | undefined

  constructor (guard: Guard, request: FastifyRequest, reply: FastifyReply, target: Target, route: Route | undefined) {
    const { authenticators, mode, onDecision } = guard.settings
    this.request = request
    this.target = target
    this.#guard = guard
    this.#reply = reply
    this.#route = route
    this.#report = mode === 'report' ? new Report() : undefined
    this.logon = new Logon(authenticators, request, reply)
    this.record = new RequestRecord(request, reply, onDecision, this.#report)
  }

  onRequest (): MaybePromise<Outcome> {
    if (this.target.match?.isOptional === true) return this.#logOn()

    // It is asked for nobody first, so that what is public runs no authenticator.
    const verdict = decide(this.target, undefined)
    if (goesOn(verdict)) return undefined
    if (verdict.reason !== 'unauthenticated') return this.#refuse(verdict, statusOf(verdict))
    return this.#logOn()
  }

  #logOn (): MaybePromise<Outcome> {
    return andThen(this.logon.identify(), identity => this.#admit(identity))
  }

  #admit (identity: Identity | undefined): MaybePromise<Outcome> {
    if (identity === undefined && this.#reply.sent) {
      // An authenticator has answered by itself, as with a redirect to a logon page.
      this.record.refused(this.target, undefined, UNAUTHENTICATED, this.#reply.statusCode)
      return ANSWERED
    }
    // Even where the logon is optional, a client must learn that its credentials are stale.
    if (identity === undefined && this.logon.hasCredentials) return this.#refuse(UNAUTHENTICATED, 401)

    this.subject = identity && this.#guard.engine.subject(identity)
    const verdict = decide(this.target, this.subject)
    if (this.#mustRefuse(verdict)) return this.#refuse(verdict, statusOf(verdict))
    this.record.admitted(this.target, this.subject, verdict, this.#route)

    // Middleware answers before preHandler, so a mount's computed checks cannot wait for that.
    const { match } = this.target
    const checks = match?.route.isMount ? match.route.computedChecks : NO_CHECKS
    // With no route, there is no turn at preHandler either.
    if (this.#route === undefined) return this.#runLastChecks(checks)
    return this.#runChecks(checks, 0)
  }

  preHandler (): MaybePromise<Outcome> {
    const route = this.#route
    // `callNotFound` runs the preHandler hooks too, for a handler that is not the route's.
    if (route === undefined || this.request.is404) return undefined
    this.#route = undefined
    this.record.expectLastWord()

    const refusal = this.#judgeAgain(route)
    if (refusal !== undefined) return refusal

    // A request that has come this far with no subject needs no logon, and no check applies to it.
    return this.#runLastChecks(this.subject === undefined ? NO_CHECKS : route.computedChecks)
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
    return this.#mustRefuse(verdict) ? this.#refuse(verdict, 403) : undefined
  }

  #runLastChecks (checks: readonly Check[]): MaybePromise<Outcome> {
    return andThen(this.#runChecks(checks, 0), refusal => refusal ?? this.record.passed())
  }

  /** One after another, and none after one that fails. */
  #runChecks (checks: readonly Check[], index: number): MaybePromise<Outcome> {
    if (index === checks.length) return undefined
    const { object, compute } = checks[index]!
    return andThen(compute!(this.request), values => {
      const verdict = judgeCheck(object, values, this.subject)
      return this.#mustRefuse(verdict) ? this.#refuse(verdict, 403) : this.#runChecks(checks, index + 1)
    })
  }

  #mustRefuse (verdict: Verdict): boolean {
    if (goesOn(verdict)) return false
    return this.#report === undefined || !this.#report.letsThrough(this.target, this.subject, verdict)
  }

  #refuse (verdict: Verdict, status: number): Outcome {
    this.#end(verdict, status)
    return answer(this.#reply, status, verdict.allow, this.logon)
  }

  /** Ends the request after a throw from an authenticator, a computed check, or our own code. */
  fail (thrown: unknown): Error {
    const error = answerFault(this.#reply, thrown, this.logon)
    this.#end({ reason: this.subject === undefined ? 'unauthenticated' : 'check-failed' }, this.#reply.statusCode)
    return error
  }

  #end (verdict: Verdict, status: number): void {
    this.record.refused(this.target, this.subject, verdict, status)
    // To the app's error handler a locked user is nobody, as anyone else who gets 401 is.
    if (status === 401) this.subject = undefined
  }
}

/** To its route, or to the app's not-found handler. */
function goesOn (verdict: Verdict): boolean {
  return allows(verdict) || verdict.reason === 'no-route'
}
