import type { FastifyRequest } from 'fastify'
import { Unavailable } from '../errors.js'

// What becomes of a throw from the `verify` of `bearer()`. Its message may quote the token, so that goes nowhere.

interface VerifyError { name: string | number | undefined, code: string | number | undefined }

const OUTAGES: readonly unknown[] = [502, 503, 504]
const FRAME = /^ {4}at .*:\d+:\d+\)?$/

const errorsByRequest = new WeakMap<FastifyRequest, VerifyError>()

/** For the log line of the request's refusal. */
export function verifyErrorOf (request: FastifyRequest): VerifyError | undefined {
  return errorsByRequest.get(request)
}

/** Refuses the token. An outage says nothing of the token, so then it throws an error of our own. */
export function afterThrow (thrown: unknown, request: FastifyRequest): undefined {
  const { name, code, statusCode } = Object(thrown) as Record<string, unknown>
  const verifyError = { name: scalar(name), code: scalar(code) }
  errorsByRequest.set(request, verifyError)
  if (OUTAGES.includes(statusCode)) throw Object.assign(new Unavailable(), { statusCode })

  request.log.debug({ code: verifyError.code }, 'verify threw, so the bearer token is refused')
  if (thrown instanceof TypeError || thrown instanceof ReferenceError) {
    request.log.error({ verifyError, frames: framesOf(thrown) }, 'verify threw what looks like a fault in its own code')
  }
}

function scalar (value: unknown): string | number | undefined {
  return typeof value === 'string' || typeof value === 'number' ? value : undefined
}

/** A stack starts with the message, whose own lines may look like frames. */
function framesOf ({ stack, message }: Error): string[] {
  const lines = String(stack).split('\n')
  const afterMessage = lines.slice(String(message).split('\n').length)
  return afterMessage.filter(line => FRAME.test(line)).map(line => line.trim())
}
