import { STATUS_CODES } from 'node:http'
import type { FastifyError, FastifyInstance, FastifyReply } from 'fastify'
import { rootOf } from '../guard/hooks/scopes.js'

// Fastify serialises an error with the route's response schema for its status. If the error does not fit, as with
// `response: { '4xx': z.object({ reason: z.string() }) }`, Fastify answers 500 instead. That happens after the last
// error handler, so only an onSend hook can put the refusal back.

const FAILURE = 'FST_ERR_FAILED_ERROR_SERIALIZATION'

const hookedApps = new WeakSet<FastifyInstance>()
const refusals = new WeakMap<FastifyReply, FastifyError>()

/** The hooks go on the root, because a guard may also refuse a request to a mount on behalf of a route outside it. */
export function keepStatusOfRefusals (scope: FastifyInstance): void {
  const root = rootOf(scope)
  if (hookedApps.has(root)) return
  hookedApps.add(root)

  root.addHook('onError', function authority (_request, reply, error, done) {
    // An app may throw anything, even null.
    const { code, statusCode } = Object(error) as FastifyError
    if (typeof code === 'string' && code.startsWith('FST_AUTHORITY_') && statusCode !== 500) refusals.set(reply, error)
    done()
  })
  root.addHook('onSend', function authority (_request, reply, payload, done) {
    done(null, reply.statusCode === 500 ? restoreRefusal(reply, payload) : payload)
  })
}

function restoreRefusal (reply: FastifyReply, payload: unknown): unknown {
  const refusal = refusals.get(reply)
  if (refusal === undefined || !(typeof payload === 'string' || Buffer.isBuffer(payload))) return payload
  const { statusCode, code, message } = refusal
  // Fastify quotes the error that did not fit. If an error handler has thrown another in place of ours, we leave it.
  if (!payload.includes(FAILURE) || !payload.includes(message)) return payload
  reply.code(statusCode!).removeHeader('content-length')
  return JSON.stringify({ statusCode, code, error: STATUS_CODES[statusCode!], message })
}
