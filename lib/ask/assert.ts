import type { FastifyReply, FastifyRequest } from 'fastify'
import { Forbidden, Unauthenticated } from '../errors.js'
import { visitOf } from '../guard/hooks/hooks.js'

/** The refusal of `assert`. There may be no reply at hand, so it carries its header for Fastify's error handler. */
export function failedAssert (status: 401 | 403): Error {
  const error = status === 401 ? new Unauthenticated() : new Forbidden()
  return Object.assign(error, { headers: { 'cache-control': 'no-store' } })
}

/** Puts the status and headers of a failed `assert` on the reply, once it is clear that nobody caught it. */
export function onFailedAssert (request: FastifyRequest, reply: FastifyReply, error: Error, done: () => void): void {
  // The guard's own refusals come this way too. They have no headers of their own, and their reply is ready.
  const status = Object.hasOwn(Object(error) as object, 'headers') ? statusOfRefusal(error) : undefined
  if (status !== undefined) {
    reply.code(status).header('cache-control', 'no-store')
    visitOf(request)?.logon.challenge(status)
  }
  done()
}

function statusOfRefusal (error: unknown): number | undefined {
  if (error instanceof Forbidden) return 403
  return error instanceof Unauthenticated ? 401 : undefined
}
