import type { FastifyRequest } from 'fastify'
import { Unavailable } from '../errors.js'

// What becomes of a throw from the `verify` of `bearer()`. Its message may quote the token, so that goes nowhere.

export interface VerifyError {
  name: string | number | undefined
  code: string | number | undefined
  /** The name of the claim that jose refused, such as `aud`. */
  claim?: string | number | undefined
  /** Where it was thrown. */
  frames?: string[]
}
type Members = Record<string, unknown>

const OUTAGES: readonly unknown[] = [502, 503, 504]
/** The codes with which Node, undici and jose say that a server cannot be reached, or has stopped answering. */
const NETWORK_CODES: readonly unknown[] = [
  'EADDRNOTAVAIL', 'EAI_AGAIN', 'ECONNABORTED', 'ECONNREFUSED', 'ECONNRESET', 'EHOSTDOWN', 'EHOSTUNREACH', 'ENETDOWN',
  'ENETUNREACH', 'ENOTFOUND', 'EPIPE', 'ETIMEDOUT',
  'UND_ERR_BODY_TIMEOUT', 'UND_ERR_CONNECT_TIMEOUT', 'UND_ERR_HEADERS_TIMEOUT', 'UND_ERR_SOCKET',
  'ERR_JWKS_TIMEOUT'
]
/** A chain of causes may be a circle. */
const MOST_CAUSES = 8
const FRAME = /^ {4}at .*:\d+:\d+\)?$/

/** jose, fast-jwt and @fastify/jwt refuse a token with these codes, which say enough. */
const TOKEN_CODE = /^(ERR_JW|ERR_JOSE_|FAST_JWT_|FST_JWT_)/

/** The frames are read only if the line is logged, since that costs more than the refusal. */
const errorsByRequest = new WeakMap<FastifyRequest, { verifyError: VerifyError, thrown: unknown }>()

/** For the log line of the request's refusal. */
export function verifyErrorOf (request: FastifyRequest): VerifyError | undefined {
  const { verifyError, thrown } = errorsByRequest.get(request) ?? {}
  if (!(thrown instanceof Error)) return verifyError
  if (TOKEN_CODE.test(String(verifyError!.code))) return { ...verifyError!, claim: scalar((thrown as { claim?: unknown }).claim) }
  return { ...verifyError!, frames: framesOf(thrown) }
}

/** Refuses the token. An outage says nothing of the token, so then it throws an error of our own. */
export function afterThrow (thrown: unknown, request: FastifyRequest): undefined {
  const error = Object(thrown) as Members
  const { statusCode } = error
  const hasOutageStatus = OUTAGES.includes(statusCode)
  const networkFault = hasOutageStatus ? undefined : networkFaultIn(error)
  const { name, code } = networkFault ?? error
  const verifyError = { name: scalar(name), code: scalar(code) }
  errorsByRequest.set(request, { verifyError, thrown })
  if (hasOutageStatus) throw Object.assign(new Unavailable(), { statusCode })
  if (networkFault !== undefined) throw new Unavailable()

  request.log.debug({ code: verifyError.code }, 'verify threw, so the bearer token is refused')
  if (thrown instanceof TypeError || thrown instanceof ReferenceError) {
    request.log.error({ verifyError, frames: framesOf(thrown) }, 'verify threw what looks like a fault in its own code')
  }
}

/** The error itself, or the cause of it, that says that a server was out of reach. */
function networkFaultIn (thrown: Members): Members | undefined {
  let error = thrown
  for (let depth = 0; depth <= MOST_CAUSES; depth++) {
    if (NETWORK_CODES.includes(error.code)) return error
    if (error.name === 'TimeoutError') return error // As from AbortSignal.timeout().
    error = Object(error.cause) as Members
  }
  return undefined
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
