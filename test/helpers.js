import { once } from 'node:events'
import { connect } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import Fastify from 'fastify'
import authority from 'fastify-authority'

/** Trusts `x-user` (an id) or `x-identity` (an identity as JSON). */
export const byHeader = {
  challenge: 'Test realm="test"',
  identify ({ headers }) {
    if (headers['x-identity'] !== undefined) return JSON.parse(decodeURIComponent(headers['x-identity']))
    return headers['x-user'] === undefined ? undefined : { id: decodeURIComponent(headers['x-user']) }
  }
}

/** The headers that `byHeader` takes for an id or an identity; none for `undefined`. */
export function as (user) {
  if (user === undefined) return {}
  return typeof user === 'string'
    ? { 'x-user': encodeURIComponent(user) }
    : { 'x-identity': encodeURIComponent(JSON.stringify(user)) }
}

export const basicHeader = (username, password) => ({
  authorization: `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`
})

/** A rule from `'GET /a'` or `'GET,POST /a'`; anything else as it is. */
export function rule (short) {
  if (typeof short !== 'string') return short
  const [method, resource] = short.split(' ')
  return { method: method.split(','), resource }
}

/** A policy in which `ana` holds one role with these rules. */
export const policyOf = (allow = [], deny = []) => ({
  roles: { role: { allow: allow.map(rule), deny: deny.map(rule) } },
  users: { ana: ['role'] }
})

/** A list for `t.matchStrict()` with these items and no others. A plain list would match any that begins with them. */
export const exactly = (...items) => ({ length: items.length, ...items })

export const ok = async () => 'ok'

/** An app that closes with the test. `app.logs` holds its log lines, parsed. */
export function bareApp (t, serverOptions = {}) {
  const logs = []
  const app = Fastify({
    logger: { level: 'info', stream: { write: line => logs.push(JSON.parse(line)) } },
    ...serverOptions
  })
  app.decorate('logs', logs)
  t.teardown(() => app.close())
  return app
}

/** A `bareApp` with the plugin loaded. */
export async function guardedApp (t, options = {}, serverOptions = {}) {
  const app = bareApp(t, serverOptions)
  await app.register(authority, { policy: policyOf(), authenticate: byHeader, ...options })
  return app
}

/** Injects `'GET /a'` as a user. */
export function send (app, line, user, options = {}) {
  const [method, url] = line.split(' ')
  return app.inject({ method, url, ...options, headers: { ...as(user), ...options.headers } })
}

/** `'403'`, or `'405 GET, HEAD'` where there is an `Allow` header. */
export const summary = ({ statusCode, headers }) => [statusCode, headers.allow].filter(Boolean).join(' ')

export const answerTo = async (...request) => summary(await send(...request))

/** Sends `'GET /a/../b'` over a socket just as it is; `inject()` would resolve the dot segments. */
export async function sendRaw (app, line, user, headers = {}) {
  if (!app.server.listening) await app.listen({ host: '127.0.0.1', port: 0 })
  const socket = connect(app.server.address().port, '127.0.0.1')
  const fields = Object.entries({ host: 'localhost', connection: 'close', ...as(user), ...headers })
    .map(field => `${field.join(': ')}\r\n`)
  const chunks = []
  socket.on('data', chunk => chunks.push(chunk)).write(`${line} HTTP/1.1\r\n${fields.join('')}\r\n`)
  await once(socket, 'close')

  const [head, ...body] = Buffer.concat(chunks).toString().split('\r\n\r\n')
  const [statusLine, ...lines] = head.split('\r\n')
  return {
    statusCode: Number(statusLine.split(' ')[1]),
    headers: Object.fromEntries(
      lines.map(each => each.match(/^([^:]+):\s*(.*)/)).map(([, name, value]) => [name.toLowerCase(), value])
    ),
    body: body.join('\r\n\r\n')
  }
}

/** Waits until `condition` holds, and throws if it never does. */
export async function until (condition, patience = 20_000) {
  for (const deadline = Date.now() + patience; !await condition(); await sleep(20)) {
    if (Date.now() > deadline) throw new Error(`never came true: ${condition}`)
  }
}
