import t from 'tap'
import { answerTo, guardedApp, ok, policyOf, send, sendRaw } from '../helpers.js'

const PUBLIC = { config: { authority: 'public' } }

async function shop (t, allow, options) {
  const app = await guardedApp(t, { policy: policyOf(allow), ...options })
  app.route({ method: ['GET', 'POST', 'DELETE'], url: '/orders/:id', handler: ok })
  app.get('/vault', ok)
  app.get('/health', PUBLIC, ok)
  app.get('/me', { config: { authority: 'authenticated' } }, ok)
  return app
}

t.test('each refusal has its status, code and headers, and names no role', async t => {
  const app = await shop(t, ['GET /orders/:id'])
  const refusals = [
    [await send(app, 'GET /orders/1'), 401, 'UNAUTHENTICATED', { 'www-authenticate': 'Test realm="test"' }],
    [await send(app, 'GET /vault', 'ana'), 403, 'FORBIDDEN', {}],
    [await send(app, 'POST /orders/1', 'ana'), 405, 'METHOD_NOT_ALLOWED', { allow: 'GET, HEAD' }],
    [await send(app, 'GET /orders/..%2Fvault', 'ana'), 400, 'BAD_PATH', {}]
  ]
  for (const [response, status, code, headers] of refusals) {
    t.equal(response.statusCode, status)
    t.equal(response.json().code, `FST_AUTHORITY_${code}`)
    t.hasStrict(response.headers, { ...headers, 'cache-control': 'no-store' })
    t.notMatch(response.body, /role|rule/)
  }
  const allowed = await send(app, 'GET /orders/1', 'ana')
  t.strictSame([allowed.body, allowed.headers['cache-control']], ['ok', undefined])
})

t.test('Allow lists the methods that are both served and the user\'s, in order', async t => {
  const app = await guardedApp(t, { policy: policyOf(['* /all', 'DELETE,PUT /some']) })
  for (const method of ['PURGE', 'LOCK']) app.addHttpMethod(method)
  app.route({ method: ['PURGE', 'OPTIONS', 'DELETE', 'LOCK', 'PATCH', 'POST', 'GET'], url: '/all', handler: ok })
  app.route({ method: ['GET', 'DELETE'], url: '/some', handler: ok })
  t.equal(await answerTo(app, 'PUT /all', 'ana'), '405 GET, HEAD, POST, PATCH, DELETE, OPTIONS, LOCK, PURGE')
  t.equal(await answerTo(app, 'GET /some', 'ana'), '405 DELETE')
})

t.test('a method that no route has gets the three levels on a known path', async t => {
  const app = await shop(t, ['GET /orders/:id'])
  t.equal(await answerTo(app, 'PUT /orders/1'), '401')
  t.equal(await answerTo(app, 'PUT /vault', 'ana'), '403')
  t.equal(await answerTo(app, 'PUT /orders/1', 'ana'), '405 GET, HEAD')
  t.equal(await answerTo(app, 'PUT /me', 'ben'), '405 GET, HEAD')
  t.equal(await answerTo(app, 'PUT /health'), '405 GET, HEAD', 'with no logon where all routes are public')
  t.equal((await sendRaw(app, 'PUT /orders/..', 'ana')).statusCode, 400)
})

t.test('OPTIONS with no route gets 204 in the place of 405', async t => {
  const app = await shop(t, ['GET /orders/:id'])
  const response = await send(app, 'OPTIONS /orders/1', 'ana')
  t.hasStrict(response, { statusCode: 204, body: '', headers: { allow: 'GET, HEAD', 'cache-control': 'no-store' } })
  t.equal(await answerTo(app, 'OPTIONS /orders/1'), '401')
  t.equal(await answerTo(app, 'OPTIONS /vault', 'ana'), '403')
  t.equal(await answerTo(app, 'OPTIONS /health'), '204 GET, HEAD')
})

t.test('an unknown path needs a logon, unless notFound is public', async t => {
  const app = await shop(t)
  t.equal(await answerTo(app, 'GET /nowhere'), '401')
  t.equal(await answerTo(app, 'GET /nowhere', 'ana'), '404')
  const open = await shop(t, [], { notFound: 'public' })
  t.equal(await answerTo(open, 'GET /nowhere'), '404')
  t.equal(await answerTo(open, 'PUT /vault'), '401')
})

t.test('a public route runs no authenticator, and an authenticated one meets no rule', async t => {
  const never = await shop(t, [], { authenticate: { challenge: 'X', identify () { throw new Error('ran') } } })
  t.equal(await answerTo(never, 'GET /health'), '200')
  const app = await shop(t, [], { policy: policyOf([], ['* /*']) })
  t.equal(await answerTo(app, 'GET /me', 'ana'), '200')
  t.equal(await answerTo(app, 'GET /me'), '401')
})

t.test('a public method stands in Allow beside guarded ones', async t => {
  const app = await shop(t)
  app.post('/health', ok)
  t.equal(await answerTo(app, 'POST /health'), '401')
  t.equal(await answerTo(app, 'PUT /health'), '401')
  t.equal(await answerTo(app, 'POST /health', 'ana'), '405 GET, HEAD')
})

t.test('a public wildcard route adds no method and makes no path known', async t => {
  const app = await shop(t)
  app.get('/*', PUBLIC, ok)
  app.post('/jobs', ok)
  t.equal(await answerTo(app, 'GET /anything'), '200')
  t.equal(await answerTo(app, 'POST /jobs', 'ana'), '403')
  t.equal(await answerTo(app, 'PUT /anything'), '401')
  t.equal(await answerTo(app, 'PUT /anything', 'ana'), '404')
})

t.test('a rule for HEAD does not cover GET', async t => {
  const app = await shop(t, ['HEAD /vault'])
  t.equal(await answerTo(app, 'HEAD /vault', 'ana'), '200')
  t.equal(await answerTo(app, 'GET /vault', 'ana'), '405 HEAD')
})
