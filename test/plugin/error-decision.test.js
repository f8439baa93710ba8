import Type from 'typebox'
import t from 'tap'
import { defineAuthObject } from 'fastify-authority'
import { guardedApp, ok, rule, send, sendRaw } from '../helpers.js'

const Note = defineAuthObject('NOTE', { owner: Type.String() })
const policy = {
  roles: { reader: { allow: [rule('GET /*'), Note.rule({ owner: '$user.id' })], deny: [rule('* /notes/secret')] } },
  visitors: ['reader'],
  users: { ana: ['reader'], lou: { roles: ['reader'], locked: true } }
}

/** `errors` holds what the error handler got. It sends each on as Fastify would. */
async function service (t, options) {
  const app = await guardedApp(t, { policy, objects: [Note], ...options })
  const errors = []
  app.setErrorHandler(async error => {
    errors.push(error)
    return error
  })
  const config = { authority: { visitors: true } }
  app.route({ method: ['GET', 'DELETE'], url: '/notes/:id', config, handler: ok })
  app.get('/checked/:owner', { config: { authority: { checks: [Note.check(({ params }) => params)] } } }, ok)
  app.get('/asserted/:owner', { config }, async ({ authority, params }) => authority.assert(Note, params))
  return { app, errors }
}

t.test('the error of each refusal has the decision that onDecision gets, and no body shows it', async t => {
  const decisions = []
  const { app, errors } = await service(t, { onDecision: decision => { decisions.push(decision) } })
  const cases = [
    ['GET /notes/..', 400, 'bad-path'],
    ['GET /notes/secret', 403, 'denied'],
    ['GET /checked/ben', 403, 'check-failed'],
    ['DELETE /notes/1', 405, 'no-method'],
    ['PUT /notes/1', 405, 'no-method']
  ]
  for (const [line, status, reason] of cases) {
    const { body } = await sendRaw(app, line, 'ana')
    const error = errors.pop()
    t.matchStrict(error.decision, { allowed: false, status, reason, user: 'ana' }, line)
    t.strictSame(error.decision, decisions.pop())
    t.equal(Object.keys(error).includes('decision'), false)
    t.strictSame(Object.keys(JSON.parse(body)), ['statusCode', 'code', 'error', 'message'])
  }
})

t.test('a 401 tells nothing of a lock, a role or a rule', async t => {
  const { app, errors } = await service(t)
  const cases = [
    ['/checked/ana', undefined, '/checked/:owner'],
    ['/checked/lou', 'lou', '/checked/:owner'],
    ['/notes/secret', undefined, '/notes/:id'],
    ['/asserted/ana', undefined, '/asserted/:owner']
  ]
  for (const [resource, user, route] of cases) {
    await send(app, `GET ${resource}`, user)
    t.strictSame(
      errors.pop().decision,
      { allowed: false, status: 401, reason: 'unauthenticated', method: 'GET', resource, route, allow: [] }
    )
  }
})

t.test('a failed assert has its decision, outside a request too', async t => {
  const { app, errors } = await service(t)
  const grounds = { allowed: false, status: 403, reason: 'check-failed', user: 'ana', object: 'NOTE', field: 'owner' }
  await send(app, 'GET /asserted/ben', 'ana')
  t.matchStrict(errors.pop().decision, { ...grounds, route: '/asserted/:owner' })

  const error = t.throws(() => app.authority.profile('ana').assert(Note, { owner: 'ben' }))
  t.matchStrict(error.decision, grounds)
})

t.test('it says where a limit refused', async t => {
  const { app, errors } = await service(t)
  await send(app, 'GET /notes/1', { id: 'ana', limitedTo: [] })
  t.equal(errors.pop().decision.limited, true)
})

t.test('it is that of the policy which refused, however late it is read, and the app may replace it', async t => {
  const changing = structuredClone(policy)
  const { app, errors } = await service(t, { policy: changing })
  await send(app, 'GET /notes/secret', 'ana')
  changing.roles.reader.deny = []
  await app.authority.reload()

  const [error] = errors
  t.matchStrict(error.decision, { reason: 'denied', rule: { resource: '/notes/secret' } })
  t.strictSame(error.decision.allow, [])
  error.decision = { reason: 'mine' }
  t.strictSame(error.decision, { reason: 'mine' })
})

t.test('a fault has none', async t => {
  const { app, errors } = await service(t)
  await send(app, 'GET /notes/1', { id: 'ana', limitedTo: null })
  t.strictSame([errors[0].statusCode, errors[0].decision], [500, undefined])
})
