import type { FastifyBaseLogger, FastifyReply, FastifyRequest } from 'fastify'
import { isThenable } from '../authenticate/authenticator.js'
import { verifyErrorOf } from '../authenticate/verify-error.js'
import { decisionOf } from '../decision/decision.js'
import type { Decision } from '../decision/decision.js'
import type { Subject } from '../decision/subject.js'
import type { Verdict } from '../decision/verdict.js'
import type { Route } from '../routing/route.js'
import type { Target } from '../routing/target.js'
import type { Settings } from './options.js'
import type { Report } from './report.js'

// Who is told of a decision, and when. No verdict depends on this file.

/** Whether a line at level `info` would be written. If not, a refusal need not be spelt out. */
export function logsRefusals (log: FastifyBaseLogger): boolean {
  // Both pino and Fastify's null logger put a function of this name in the place of a level that is off.
  return log.info.name !== 'noop'
}

export function logRefusal (decision: Partial<Decision>, log: FastifyBaseLogger, verifyError?: object): void {
  log.info({ authority: decision, verifyError }, 'access refused')
}

/** Logs one request's refusal, and gives `onDecision` its final decision, once. */
export class RequestRecord {
  readonly #request: FastifyRequest
  readonly #reply: FastifyReply
  readonly #report: Report | undefined
  /** `undefined` once it has been called. */
  #onDecision: Settings['onDecision']
  /** The verdict of onRequest. It is the final one unless a refusal follows. */
  #admission: { target: Target, subject: Subject | undefined, verdict: Verdict, route: Route | undefined } | undefined
  #hasReachedPreHandler = false

  constructor (
    request: FastifyRequest, reply: FastifyReply, onDecision: Settings['onDecision'], report: Report | undefined
  ) {
    this.#request = request
    this.#reply = reply
    this.#onDecision = onDecision
    this.#report = report
  }

  /** onRequest lets the request go on, to `route` if it has one. */
  admitted (target: Target, subject: Subject | undefined, verdict: Verdict, route: Route | undefined): void {
    const hasReader = this.#onDecision !== undefined || this.#report !== undefined
    if (hasReader) this.#admission = { target, subject, verdict, route }
  }

  /** The request has reached preHandler, so `passed` or `refused` is sure to follow. */
  expectLastWord (): void {
    this.#hasReachedPreHandler = true
  }

  /** Nothing has refused the request, and nothing more will be judged. */
  passed (): undefined {
    if (this.#admission === undefined) return
    const tolerated = this.#report?.log(this.#request.log)
    if (this.#onDecision === undefined) return

    const { target, subject, verdict, route } = this.#admission
    const decision = tolerated ?? decisionOf(target, subject, verdict)
    const hasChecksToCome = !this.#hasReachedPreHandler && route !== undefined && route.computedChecks.length > 0
    if (decision.allowed && hasChecksToCome) decision.conditional = true
    this.#tell(decision)
  }

  refused (target: Target, subject: Subject | undefined, verdict: Verdict, status: number): void {
    const { log } = this.#request
    this.#admission = undefined
    const isLogged = status >= 400 && status !== 404 && logsRefusals(log)
    if (!isLogged && this.#onDecision === undefined) return

    const decision = decisionOf(target, subject, verdict)
    decision.status = status
    decision.allowed = false
    if (isLogged) logRefusal(decision, log, verifyErrorOf(this.#request))
    this.#tell(decision)
  }

  /**
   * Called when a hook has handed the request on. A bad body, a timeout, another hook or middleware may end it before
   * preHandler, or may have done so already. The verdict of onRequest is then the final one.
   */
  awaitEnd (): void {
    if (this.#admission === undefined || this.#hasReachedPreHandler) return
    const onEnd = (): void => { if (!this.#hasReachedPreHandler) this.passed() }
    if (this.#reply.sent) onEnd()
    else if (this.#request.raw.aborted || this.#reply.raw.destroyed) setImmediate(onEnd)
    else this.#reply.raw.once('finish', onEnd).once('close', onEnd)
  }

  #tell (decision: Decision): void {
    const onDecision = this.#onDecision
    this.#onDecision = undefined
    const failed = (err: unknown): void => this.#request.log.error({ err }, 'onDecision failed')
    try {
      const result = onDecision?.(decision, this.#request)
      if (isThenable(result)) result.then(undefined, failed)
    } catch (error) {
      failed(error)
    }
  }
}
