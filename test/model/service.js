// Turns a generated world into a real app, and a generated request into a real one.
import middie from '@fastify/middie'
import Fastify from 'fastify'
import Type from 'typebox'
import authority, { defineAuthObject, DUMMY } from 'fastify-authority'
import { as, byHeader } from '../helpers.js'
import { UNCHECKED } from './model.js'

export const OBJECTS = {
  ORDER: defineAuthObject('ORDER', {
    amount: Type.Number({ minimum: 0 }),
    region: Type.Union([Type.String(), Type.Null()])
  }),
  DESK: defineAuthObject('DESK', { desk: Type.Enum(['front', 'back', 'FRONT']) })
}

export const withDummies = values =>
  Object.fromEntries(Object.entries(values).map(([field, value]) => [field, value === UNCHECKED ? DUMMY : value]))
export const urlOf = ({ path }) => path.map(text => `/${encodeURIComponent(text)}`).join('')

/** Runs `action` with the clock stopped at `now`. */
export async function at (now, action) {
  const real = Date.now
  Date.now = () => now
  try {
    return await action()
  } finally {
    Date.now = real
  }
}

/** Calls `use` with `{ app, send }` and closes the app. `send` gives what the client got, and how far the request came. */
export async function withService ({ routes, policy, options, middleware }, use) {
  let current, trace

  function checkOf ({ object, values }, index) {
    if (values !== undefined) return OBJECTS[object].check(withDummies(values))
    const compute = () => withDummies(current.values[object])
    return index % 2 === 0 ? OBJECTS[object].check(compute) : OBJECTS[object].check({}, async () => compute())
  }

  // inject() would resolve dot segments, so the URL travels in a header.
  const app = Fastify({ rewriteUrl: request => request.headers['x-url'] })
  for (const method of ['PURGE', 'LOCK']) app.addHttpMethod(method)
  await app.register(authority, {
    ...options,
    ...options.checks && { checks: options.checks.map(checkOf) },
    policy,
    authenticate: byHeader,
    objects: Object.values(OBJECTS),
    onDecision: decision => { trace.decisions.push(decision) }
  })
  if (middleware) await app.register(middie)
  app.addHook('onRequest', async request => { trace.admitted = !request.is404 })
  app.setErrorHandler((error, request, reply) =>
    reply.code(error.validation ? 422 : error.statusCode ?? 500).send(error.message))

  for (const { url, methods, authority, integers } of routes) {
    const names = url.match(/(?<=:)\w+/g) ?? []
    app.route({
      url,
      method: [...methods],
      config: authority === undefined
        ? {}
        : { authority: authority.checks ? { ...authority, checks: authority.checks.map(checkOf) } : authority },
      ...integers && { schema: { params: Type.Object(Object.fromEntries(names.map(name => [name, Type.Integer()]))) } },
      handler: async request => {
        trace.handledBy = url
        trace.profile = request.authority
        return 'ok'
      }
    })
  }

  async function send (request) {
    current = request
    trace = { admitted: false, handledBy: undefined, decisions: [] }
    const headers = { 'x-url': urlOf(request), ...as(request.identity) }
    const response = await at(request.now, () => app.inject({ method: request.method, url: '/', headers }))
    return { status: response.statusCode, allow: response.headers.allow, ...trace }
  }

  try {
    await app.ready()
    return await use({ app, send })
  } finally {
    await app.close()
  }
}
