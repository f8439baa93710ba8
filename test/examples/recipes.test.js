import { randomBytes } from 'node:crypto'
import t from 'tap'
import { build as jwtApp } from '../../examples/jwt.js'
import { build as sessionApp } from '../../examples/session.js'
import { build as tenantsApp } from '../../examples/tenants.js'
import { answerTo, byHeader, send } from '../helpers.js'

const secret = () => randomBytes(32).toString('hex')

t.test('the JWT recipe takes roles from a token that is signed, current and meant for it', async t => {
  const [app, other] = [await jwtApp(secret()), await jwtApp(secret())]
  t.teardown(() => Promise.all([app.close(), other.close()]))
  const good = { sub: 'ana', aud: 'articles', exp: Math.floor(Date.now() / 1000) + 3600, roles: ['reader'] }
  const holding = (claims, issuer = app) => ({
    headers: { authorization: `Bearer ${issuer.jwt.sign({ ...good, ...claims })}` }
  })

  t.strictSame((await send(app, 'GET /articles/1', undefined, holding())).json(), { readBy: 'ana' })
  t.equal(await answerTo(app, 'PUT /articles/1', undefined, holding()), '405 GET, HEAD')
  const body = (await send(app, 'PUT /articles/1', undefined, holding({ roles: ['editor'] }))).json()
  t.strictSame(body, { savedBy: 'ana' })
  t.equal(await answerTo(app, 'GET /articles/1', undefined, holding({ roles: undefined })), '403')
  for (const options of [
    {},
    holding({}, other),
    ...[
      { exp: 1 }, { exp: undefined }, { aud: 'mail' }, { aud: undefined }, { sub: undefined }
    ].map(claims => holding(claims))
  ]) {
    t.equal(await answerTo(app, 'GET /articles/1', undefined, options), '401')
  }
  await t.rejects(jwtApp(undefined), /secret/)
})

t.test('the session recipe knows a user from logon to logoff', async t => {
  const app = await sessionApp(secret(), async (_username, password) => password === 'right')
  t.teardown(() => app.close())
  // The cookie is for HTTPS alone, and a session tells that from the socket.
  app.server.on('connection', socket => { socket.encrypted = true })
  const origin = await app.listen({ host: '127.0.0.1', port: 0 })
  const ask = (method, path, cookie = '', body = undefined) =>
    fetch(origin + path, {
      method,
      headers: { cookie, connection: 'close', ...body && { 'content-type': 'application/json' } },
      body: JSON.stringify(body)
    })
  const logOn = async (username, password, cookie) =>
    (await ask('POST', '/session', cookie, { username, password })).headers.get('set-cookie')?.split(';')[0]
  const statusOf = async (...request) => (await ask(...request)).status

  t.equal(await statusOf('GET', '/orders'), 401)
  t.equal(await statusOf('POST', '/session', '', { username: 'ana', password: 'wrong' }), 401)
  t.equal(await logOn('ana', 'wrong'), undefined)
  const ben = await logOn('ben', 'right')
  t.equal(await statusOf('GET', '/orders', ben), 403)
  const ana = await logOn('ana', 'right', ben)
  t.equal(await statusOf('GET', '/orders', ana), 200)
  t.equal(await statusOf('GET', '/orders', ben), 401, 'the id from before the logon is worth nothing')
  t.equal(await statusOf('DELETE', '/session', ana), 204)
  t.equal(await statusOf('GET', '/orders', ana), 401)
  await t.rejects(sessionApp(undefined), /secret/)
})

t.test('the tenants recipe keeps each user to their tenants', async t => {
  const app = await tenantsApp(byHeader)
  t.teardown(() => app.close())
  const ana = { id: 'ana', attributes: { tenant: 'acme' } }
  t.strictSame((await send(app, 'GET /tenants/acme/invoices', ana)).json(), { tenant: 'acme', invoices: [] })
  const rows = [
    [ana, 'GET /tenants/acme/staff', '200'],
    [ana, 'POST /tenants/acme/invoices', '405 GET, HEAD'],
    [ana, 'GET /tenants/globex/invoices', '403'],
    [ana, 'GET /tenants/acme%2Fx/invoices', '403'],
    [{ id: 'cy', attributes: { tenant: '*' } }, 'GET /tenants/acme/invoices', '403'],
    ['dee', 'GET /tenants/undefined/invoices', '403'],
    ['ben', 'POST /tenants/globex/invoices', '201'],
    ['ben', 'GET /tenants/globex/staff', '403'],
    ['ben', 'GET /tenants/initech/invoices', '403']
  ]
  for (const [user, line, expected] of rows) t.equal(await answerTo(app, line, user), expected, line)
})
