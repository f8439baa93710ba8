import type { FastifyBaseLogger, FastifyRequest } from 'fastify'
import { isThenable } from '../authenticate/authenticator.js'
import type { Decision } from '../decision/decision.js'
import type { Missing } from '../decision/missing.js'
import type { Settings } from './options.js'

/** Whether a verdict with this status is a refusal that someone will read. */
export function isLogged (status: number, log: FastifyBaseLogger): boolean {
  // Both pino and Fastify's null logger put a function of this name in the place of a level that is off.
  return status >= 400 && status !== 404 && log.info.name !== 'noop'
}

export function logRefusal (decision: Partial<Decision>, log: FastifyBaseLogger): void {
  log.info({ authority: decision }, 'access refused')
}

/** Gives a request's final decision to the log and to `onDecision`. `missing` is there if report mode let it through. */
export function record (decision: Decision, missing: Missing[] | undefined, request: FastifyRequest, onDecision: Settings['onDecision']): void {
  const { log } = request
  if (missing !== undefined) log.warn({ authority: decision, authorityMissing: missing }, 'access would be refused; report mode lets it through')
  else if (isLogged(decision.status, log)) logRefusal(decision, log)

  const failed = (err: unknown): void => log.error({ err }, 'onDecision failed')
  try {
    const result = onDecision?.(decision, request)
    if (isThenable(result)) result.then(undefined, failed)
  } catch (error) {
    failed(error)
  }
}
