import middie from '@fastify/middie'
import Type from 'typebox'
import t from 'tap'
import { basic, bearer, defineAuthObject } from 'fastify-authority'
import { answerTo, basicHeader, exactly, guardedApp, ok, rule, send } from '../helpers.js'

const Note = defineAuthObject('NOTE', { activity: Type.String() })
const policy = {
  roles: {
    editor: { allow: [rule('* /*'), Note.rule({ activity: ['read', 'write'] })], deny: [rule('* /notes/secret')] },
    common: { allow: [rule('GET /help')] },
    'read-only': { allow: [rule('GET /*'), Note.rule({ activity: ['read', 'audit'] })] },
    poster: { allow: [rule('POST /notes/:id')] },
    own: { allow: [rule('GET /notes/$user.id'), rule('GET /notes/$user.team'), rule('GET /notes/$role.id')] },
    'no-jobs': { deny: [rule('* /jobs/*')] }
  },
  everyone: ['common'],
  users: { ana: { roles: ['editor'], attributes: { team: 'red' } }, 7: ['editor'], lou: { locked: true } }
}
const given = authority => ({ config: { authority } })
const keyOf = (limitedTo, id = 'ana') => ({ id, limitedTo })
const READ_ONLY = keyOf(['read-only'])

async function service (t, options) {
  const app = await guardedApp(t, { policy, objects: [Note], ...options })
  app.route({ method: ['GET', 'POST', 'DELETE'], url: '/notes/:id', handler: ok })
  app.route({ method: ['GET', 'POST'], url: '/keys', ...given('authenticated'), handler: ok })
  app.route({ method: ['GET', 'POST'], url: '/feed', ...given('optional'), handler: ok })
  app.post('/do/:activity', given({ resource: false, checks: [Note.check(({ params }) => params)] }), ok)
  app.post('/health', given('public'), ok)
  app.get('/help', ok)
  app.get('/assert/:activity', async ({ authority, params }) => {
    authority.assert(Note, params)
    return 'ok'
  })
  app.get('/again', async ({ authority: { user } }) =>
    [user, { ...user }].map(each => app.authority.profile(each).can('DELETE', '/notes/1')))
  return app
}

const serviceFor = (t, identity) => service(t, { authenticate: { challenge: 'Test', identify: () => identity } })

t.test('a request may do only what both the user and the limit allow', async t => {
  const app = await service(t)
  const cases = [
    [READ_ONLY, 'GET /notes/1', '200'],
    [READ_ONLY, 'DELETE /notes/1', '405 GET, HEAD'],
    [READ_ONLY, 'OPTIONS /notes/1', '204 GET, HEAD'],
    [READ_ONLY, 'GET /notes/secret', '403'],
    [READ_ONLY, 'POST /do/read', '200'],
    [READ_ONLY, 'POST /do/write', '403'],
    [READ_ONLY, 'POST /do/audit', '403'],
    [READ_ONLY, 'GET /assert/read', '200'],
    [READ_ONLY, 'GET /assert/write', '403'],
    [keyOf(['read-only'], 'ben'), 'GET /notes/1', '403'],
    [keyOf(['read-only'], 'lou'), 'GET /keys', '401'],
    [keyOf(['read-only', 'poster']), 'DELETE /notes/1', '405 GET, HEAD, POST'],
    [keyOf(['poster']), 'GET /help', '403'],
    [keyOf([{ role: 'read-only', until: '2001-01-01' }]), 'GET /notes/1', '403']
  ]
  for (const [identity, line, expected] of cases) {
    t.equal(await answerTo(app, line, identity), expected, `${JSON.stringify(identity)}: ${line}`)
  }
})

t.test('the limit has the user\'s id and attributes, and its own assignments', async t => {
  const app = await service(t)
  const key = { ...keyOf([{ role: 'own', with: { id: 5 } }]), roles: [{ role: 'own', with: { id: 6 } }] }
  for (const id of ['ana', 'red', '5']) t.equal(await answerTo(app, `GET /notes/${id}`, key), '200', id)
  for (const id of ['ben', '6']) t.equal(await answerTo(app, `GET /notes/${id}`, key), '403', id)
})

t.test('on an authenticated or optional route the limit needs an allow rule, and the user none', async t => {
  const app = await service(t)
  for (const url of ['/keys', '/feed']) {
    t.equal(await answerTo(app, `GET ${url}`, keyOf(['read-only'], 'ben')), '200')
    t.equal(await answerTo(app, `POST ${url}`, READ_ONLY), '405 GET, HEAD')
    t.equal(await answerTo(app, `GET ${url}`, keyOf([])), '403')
  }
  t.equal(await answerTo(app, 'POST /health', keyOf([])), '200', 'a public route stays open')
})

t.test('it holds in every question to a profile', async t => {
  const app = await service(t)
  await app.ready()
  const profile = app.authority.profile(READ_ONLY)
  const activities = ['read', 'write', 'audit']
  t.strictSame(activities.filter(activity => profile.can(Note, { activity })), ['read'])
  t.strictSame(activities.filter(activity => profile.filter(Note).matches({ activity })), ['read'])
  t.throws(() => profile.assert(Note, { activity: 'write' }), { statusCode: 403 })
  t.equal(profile.can('POST', '/keys'), false)
  t.equal(profile.filter('DELETE', '/notes/:id').matches({ id: '1' }), false)
  t.strictSame(profile.allowed('/feed'), ['GET', 'HEAD'])
  t.strictSame(profile.routes().filter(({ method }) => method !== 'GET' && method !== 'HEAD'), [
    { method: 'POST', route: '/do/:activity', conditional: true },
    { method: 'POST', route: '/health' }
  ])
  t.strictSame(profile.roles, ['editor', 'common'], 'roles knows nothing of it')
})

t.test('report mode lifts the user\'s refusals, and never the limit\'s', async t => {
  const app = await service(t, { mode: 'report' })
  const key = keyOf(['read-only'], 'ben')
  t.equal(await answerTo(app, 'GET /notes/1', key), '200')
  t.equal(await answerTo(app, 'POST /do/read', key), '200')
  t.equal(await answerTo(app, 'DELETE /notes/1', key), '403', 'where both refuse')
  t.equal(await answerTo(app, 'POST /do/write', key), '403')
  t.equal(await answerTo(app, 'POST /keys', key), '405 GET, HEAD')
})

t.test('it holds for middleware, whether or not a mount lists that', async t => {
  for (const options of [{ mounts: ['/jobs'] }, {}, { mode: 'report' }]) {
    const app = await service(t, options)
    await app.register(middie)
    app.use('/jobs', (request, response) => response.end())
    t.equal(await answerTo(app, 'GET /jobs/1', READ_ONLY), '200')
    t.equal(await answerTo(app, 'GET /jobs/1', keyOf(['read-only', 'no-jobs'])), '403')
  }
})

t.test('just the decisions that the limit made have limited: true', async t => {
  const decisions = []
  const app = await service(t, { onDecision: decision => { decisions.push(decision) } })
  for (const line of ['DELETE /notes/1', 'POST /do/write', 'GET /notes/secret', 'POST /do/audit', 'GET /notes/1']) {
    await send(app, line, READ_ONLY)
  }
  t.strictSame(decisions.map(({ limited }) => limited), [true, true, undefined, undefined, undefined])
  t.matchStrict(decisions[1], { role: 'read-only', object: 'NOTE', field: 'activity' }, 'with the limit\'s grounds')
})

t.test('an empty or unknown limit allows nothing, and a missing or malformed one is a 500', async t => {
  const nothing = [[], '', ['unknown'], 'unknown', ['a b'], ['toString']]
  const malformed = [
    undefined, null, 'a b', 'read-only poster', 'read-only,poster', false, 0, {}, { role: 'editor' }, [null], [7],
    [['editor']], new Set(['editor']), [{ role: 'editor', whith: {} }], Promise.resolve(['editor'])
  ]
  let identity
  const app = await service(t, { mode: 'report', authenticate: { challenge: 'Test', identify: () => identity } })
  for (const [status, limits] of [['403', nothing], ['500', malformed]]) {
    for (const limitedTo of limits) {
      const answers = new Set()
      for (const id of ['ana', 7]) {
        identity = { id, limitedTo }
        for (const url of ['/notes/1', '/keys', '/feed']) answers.add(await answerTo(app, `GET ${url}`))
      }
      t.strictSame([...answers], [status], `${JSON.stringify(limitedTo)}`)
    }
  }
  const ask = () => app.authority.profile(keyOf(undefined)).can('GET', '/help')
  t.throws(ask, { code: 'FST_AUTHORITY_INVALID_IDENTITY', message: /"limitedTo" must be an array/ })
})

t.test('a misspelt limit is a 500, and not the owner\'s full rights', async t => {
  const app = await service(t)
  for (const key of ['limitedto', 'limited_to', 'limitTo']) {
    for (const id of ['ana', 7]) t.equal(await answerTo(app, 'DELETE /notes/1', { id, [key]: ['read-only'] }), '500', key)
    const ask = () => app.authority.profile({ id: 'ana', [key]: ['read-only'] }).can('GET', '/help')
    t.throws(ask, { code: 'FST_AUTHORITY_INVALID_IDENTITY', message: 'spell it "limitedTo"' })
  }
  const row = { id: 'ana', limited_to: ['read-only'] }
  t.equal(await answerTo(app, 'GET /notes/1', { ...row, limitedTo: row.limited_to }), '200', 'unless it has both')
})

t.test('no shape of identity loses its limit, nor does a profile made from the request\'s user', async t => {
  class Key {
    #scopes = ['read-only']
    constructor (id) { this.id = id }
    get limitedTo () { return this.#scopes }
  }
  const shapes = {
    plain: id => keyOf(['read-only'], id),
    'one name': id => keyOf('read-only', id),
    'a class\'s getter': id => new Key(id),
    inherited: id => Object.create(keyOf(['read-only'], id)),
    'not enumerable': id => Object.defineProperty({ id }, 'limitedTo', { value: ['read-only'] }),
    frozen: id => Object.freeze({ ...keyOf(['read-only'], id), roles: 'editor' }),
    'a proxy that shows it only when read': id => new Proxy({}, { get: (_, key) => keyOf(['read-only'], id)[key] })
  }
  for (const [name, shape] of Object.entries(shapes)) {
    for (const id of ['ana', 7]) {
      const app = await serviceFor(t, shape(id))
      t.equal(await answerTo(app, 'DELETE /notes/1'), '405 GET, HEAD', `${name}, with the id ${id}`)
      t.strictSame((await send(app, 'GET /again')).json(), [false, false], 'as it is, and copied')
    }
  }
})

t.test('a limit does not stay with the user\'s next request', async t => {
  const app = await service(t)
  t.equal(await answerTo(app, 'DELETE /notes/1', READ_ONLY), '405 GET, HEAD')
  t.equal(await answerTo(app, 'DELETE /notes/1', 'ana'), '200')
  t.equal(await answerTo(app, 'DELETE /notes/1', READ_ONLY), '405 GET, HEAD')
})

t.test('bearer() tells of too little scope, and basic() remembers the limit with the identity', async t => {
  const authenticate = [
    bearer({ realm: 'notes', verify: async () => READ_ONLY }),
    basic({ realm: 'notes', validate: async () => READ_ONLY, cache: true })
  ]
  const app = await service(t, { authenticate })
  const { headers } = await send(app, 'POST /keys', undefined, { headers: { authorization: 'Bearer key' } })
  t.equal(headers['www-authenticate'], 'Bearer realm="notes", error="insufficient_scope"')
  for (const turn of ['first', 'remembered']) {
    t.equal(await answerTo(app, 'POST /keys', undefined, { headers: basicHeader('ana', 'key') }), '405 GET, HEAD', turn)
  }
})

t.test('an unknown role in a limit gets a warning', async t => {
  const app = await service(t)
  await send(app, 'GET /notes/1', keyOf(['raed-only']))
  t.matchStrict(app.logs.filter(({ msg }) => /policy lacks/.test(msg)), exactly({ role: 'raed-only' }))
})
