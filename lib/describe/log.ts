import type { FastifyBaseLogger, FastifyReply, FastifyRequest } from 'fastify'
import { isThenable } from '../guard/helpers.js'
import type { RequestRecord } from '../guard/hooks/settings.js'
import type { Route } from '../guard/request/route.js'
import type { Target } from '../guard/request/target.js'
import type { Subject } from '../guard/user/subject.js'
import type { Verdict } from '../guard/verdict/status.js'
import { verifyErrorOf } from '../logon/verify-error.js'
import { decisionOf, giveDecision, refusalOf, type Decision } from './decision.js'
import { Report } from './report-mode.js'

// Who is told of a decision, and when. No verdict depends on this file.

/** Whether a line at level `info` would be written. If not, a refusal need not be spelt out. */
export function logsRefusals (log: FastifyBaseLogger): boolean {
  // Both pino and Fastify's null logger put a function of this name in the place of a level that is off.
  return log.info.name !== 'noop'
}

export function logRefusal (decision: Partial<Decision>, log: FastifyBaseLogger, verifyError?: object): void {
  log.info({ authority: decision, verifyError }, 'access refused')
}

interface LogSettings {
  mode: 'enforce' | 'report'
  onDecision: ((decision: Decision, request: FastifyRequest) => unknown) | undefined
}

/** Logs one request's refusal, and gives `onDecision` its final decision, once. */
export class RequestLog implements RequestRecord {
  readonly #request: FastifyRequest
  readonly #reply: FastifyReply
  readonly #report: Report | undefined
  /** `undefined` once it has been called. */
  #onDecision: LogSettings['onDecision']
  /** The verdict of onRequest. It is the final one unless a refusal follows. */
  #admission: { target: Target, subject: Subject, verdict: Verdict, route: Route | undefined } | undefined
  #hasReachedPreHandler = false

  constructor (request: FastifyRequest, reply: FastifyReply, { mode, onDecision }: LogSettings) {
    this.#request = request
    this.#reply = reply
    this.#onDecision = onDecision
    this.#report = mode === 'report' ? new Report() : undefined
  }

  admitted (target: Target, subject: Subject, verdict: Verdict, route: Route | undefined): void {
    const hasReader = this.#onDecision !== undefined || this.#report !== undefined
    if (hasReader) this.#admission = { target, subject, verdict, route }
  }

  tolerated (target: Target, subject: Subject, verdict: Verdict): void {
    this.#report!.note(target, subject, verdict)
  }

  /** `passed` or `refused` is now sure to follow. */
  reachedPreHandler (): void {
    this.#hasReachedPreHandler = true
  }

  passed (): void {
    if (this.#admission === undefined) return
    const tolerated = this.#report?.log(this.#request.log)
    if (this.#onDecision === undefined) return

    const { target, subject, verdict, route } = this.#admission
    const decision = tolerated ?? decisionOf(target, subject, verdict)
    const hasChecksToCome = !this.#hasReachedPreHandler && route !== undefined && route.computedChecks.length > 0
    if (decision.allowed && hasChecksToCome) decision.conditional = true
    this.#tell(decision)
  }

  refused (target: Target, subject: Subject, verdict: Verdict, status: number, error?: Error): void {
    const { log } = this.#request
    if (error !== undefined) giveDecision(error, target, subject, verdict, status)
    this.#admission = undefined
    const isLogged = status >= 400 && status !== 404 && logsRefusals(log)
    if (!isLogged && this.#onDecision === undefined) return

    const decision = refusalOf(target, subject, verdict, status)
    if (isLogged) logRefusal(decision, log, verifyErrorOf(this.#request))
    this.#tell(decision)
  }

  /**
   * A bad body, a timeout, another hook or middleware may end the request before preHandler, or may have done so
   * already. The verdict of onRequest is then the final one.
   */
  handedOn (): void {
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
