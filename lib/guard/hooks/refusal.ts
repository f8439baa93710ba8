import type { FastifyReply } from 'fastify'
import { BadPath, Forbidden, MethodNotAllowed, Unauthenticated, asError } from '../../errors.js'
import type { Logon } from './settings.js'

/** The guard has replied itself, and the hook chain ends. */
export const ANSWERED = Symbol('answered')

/** What a hook comes to: go on (`undefined`), hand an error to the error handler, or nothing more. */
export type Outcome = undefined | Error | typeof ANSWERED

const REFUSALS = new Map([[400, BadPath], [401, Unauthenticated], [403, Forbidden], [405, MethodNotAllowed]])

/** The error for a status. The 204 of OPTIONS has none. */
export function errorFor (status: number): Error | undefined {
  const Refusal = REFUSALS.get(status)
  return Refusal && new Refusal()
}

/**
 * Ends a request with the guard's own answer. Status and headers go on the reply, so that any error handler sends them.
 */
export function answer (
  reply: FastifyReply, status: number, error: Error | undefined, allow: readonly string[] | undefined, logon: Logon
): Outcome {
  prepare(reply, status, logon)
  if (allow !== undefined) reply.header('allow', allow.join(', ')) // RFC 9110, 15.5.6
  if (error !== undefined) return error
  reply.send()
  return ANSWERED
}

/** Ends a request with what an app's callback, or our own code, threw. */
export function answerFault (reply: FastifyReply, thrown: unknown, logon: Logon): Error {
  const error: Error & { statusCode?: number, status?: number, headers?: Record<string, string> } = asError(thrown)
  const { status = 500, statusCode = status, headers = {} } = error
  const isErrorStatus = Number.isInteger(statusCode) && statusCode >= 400 && statusCode <= 599
  prepare(reply, isErrorStatus ? statusCode : 500, logon)
  if (Object.hasOwn(Object(headers) as object, 'retry-after')) reply.header('retry-after', headers['retry-after'])
  return error
}

function prepare (reply: FastifyReply, status: number, logon: Logon): void {
  // A 405 is cacheable by default (RFC 9110, 15.1), and ours differs by user.
  reply.code(status).header('cache-control', 'no-store')
  logon.challenge(status)

  // On an upgrade request, Node leaves the socket to the WebSocket plugin. If that plugin's hook comes after ours,
  // it never runs, so nobody else would close the socket.
  if ((reply.request.raw as { upgrade?: boolean }).upgrade === true) {
    const { socket } = reply.request.raw
    reply.header('connection', 'close')
    reply.raw.once('finish', () => socket.destroySoon())
  }
}
