import { STATUS_CODES } from 'node:http'
import type { FastifyError, FastifyInstance, FastifyReply, RouteOptions } from 'fastify'
import { routeListOf } from '../describe/app-routes.js'
import { rootOf, scopesWithin } from '../guard/hooks/scopes.js'

// Fastify serialises an error with the route's response schema for its status. If the error does not fit, as with
// `response: { '4xx': z.object({ reason: z.string() }) }`, Fastify answers 500 instead. That happens after the last
// error handler, so only an onSend hook can put the refusal back.

const FAILURE = 'FST_ERR_FAILED_ERROR_SERIALIZATION'
const kRefusal = Symbol('fastify-authority.refusal')

type Reply = FastifyReply & { [kRefusal]?: FastifyError }

const hookedApps = new WeakSet<FastifyInstance>()

/** An onSend hook slows every request a little, so an app gets it only if some route may need it. */
export function keepStatusOfRefusals (scope: FastifyInstance): void {
  const root = rootOf(scope)
  const { sightings, unseenMethods } = routeListOf(scope)
  // We cannot see the schema of a route that was declared before the first guard.
  if (unseenMethods.length > 0 || sightings.some(({ options }) => hasSchemaForErrors(options))) return addHooks(root)

  for (const each of scopesWithin(root)) {
    each.addHook('onRoute', function (options) {
      // A later onRoute hook may add the schema, so we look once all of them have run. The callback takes no argument,
      // so that it does not swallow the error of a plugin that has failed.
      this.after(() => {
        if (hasSchemaForErrors(options)) addHooks(root)
      })
    })
  }
}

function hasSchemaForErrors ({ schema }: RouteOptions): boolean {
  return Object.keys(schema?.response ?? {}).some(status => !/^[123]/.test(status))
}

/** The hooks go on the root, because a guard may also refuse a request to a mount on behalf of a route outside it. */
function addHooks (root: FastifyInstance): void {
  if (hookedApps.has(root)) return
  hookedApps.add(root)

  root.addHook('onError', function authority (_request, reply: Reply, error, done) {
    // An app may throw anything, even null.
    const { code, statusCode } = Object(error) as FastifyError
    if (typeof code === 'string' && code.startsWith('FST_AUTHORITY_') && statusCode !== 500) reply[kRefusal] = error
    done()
  })
  root.addHook('onSend', function authority (_request, reply, payload, done) {
    done(null, reply.statusCode === 500 ? restoreRefusal(reply, payload) : payload)
  })
}

function restoreRefusal (reply: Reply, payload: unknown): unknown {
  const refusal = reply[kRefusal]
  if (refusal === undefined || !(typeof payload === 'string' || Buffer.isBuffer(payload))) return payload
  const { statusCode, code, message } = refusal
  // Fastify quotes the error that did not fit. If an error handler has thrown another in place of ours, we leave it.
  if (!payload.includes(FAILURE) || !payload.includes(message)) return payload
  reply.code(statusCode!).removeHeader('content-length')
  return JSON.stringify({ statusCode, code, error: STATUS_CODES[statusCode!], message })
}
