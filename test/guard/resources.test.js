import t from 'tap'
import authority from 'fastify-authority'
import { answerTo, bareApp, byHeader, guardedApp, ok, policyOf, send, sendRaw } from '../helpers.js'

/** The status of GET on each URL, for `ana`, in an app with one route. */
async function expectStatuses (t, route, policy, expected) {
  const app = await guardedApp(t, { policy })
  app.get(route, ok)
  for (const [url, status] of Object.entries(expected)) {
    t.equal((await sendRaw(app, `GET ${url}`, 'ana')).statusCode, status, `${route}: ${url}`)
  }
}

t.test('each kind of pattern covers what it says and no more', async t => {
  const allowing = (pattern, expected) => expectStatuses(t, '/*', policyOf([`GET ${pattern}`]), expected)
  await allowing('/channel/123/', {
    '/channel/123': 200,
    '/channel/123/': 200,
    '/channel/123/a': 403,
    '/channel/1234': 403,
    '/channel': 403,
    '/Channel/123': 403
  })
  await allowing('/channel/:id/', { '/channel/x': 200, '/channel': 403, '/channel/x/y': 403 })
  await allowing('/channel/*', { '/channel': 200, '/channel/a/b': 200, '/channels': 403 })
  await allowing('/report-2026*', { '/report-2026': 200, '/report-2026-q1/a': 200, '/report-2027': 403, '/': 403 })
  await allowing('/users/$user.id', { '/users/ana': 200, '/users/ben': 403, '/users/$user.id': 403 })
  await allowing('/a%20b/%2A', { '/a%20b/*': 200, '/a%20b/c': 403 })
  await allowing('*', { '/': 200, '/a/b': 200 })
})

t.test('a pattern is held to the route\'s own text too', async t => {
  await expectStatuses(t, '/reports/all', policyOf(['GET /rep*']), { '/reports/all': 200 })
  await expectStatuses(
    t,
    '/reports/all',
    policyOf(['GET /rap*', 'GET /reports', 'GET /reports/all/x', 'GET /reports/$user.id']),
    { '/reports/all': 403 }
  )
  await expectStatuses(t, '/users/ana', policyOf(['GET /users/$user.id']), { '/users/ana': 200 })
  await expectStatuses(t, '/Vault', policyOf(['GET /*'], ['GET /vAULT']), { '/Vault': 403 })
})

t.test('an empty parameter is a segment, and a missing optional one is not', async t => {
  await expectStatuses(t, '/c/:id', policyOf(['GET /c']), { '/c/': 403 })
  await expectStatuses(t, '/c/:id', policyOf(['GET /c/:id']), { '/c/': 200 })
  await expectStatuses(t, '/c/:id?', policyOf(['GET /c']), { '/c': 200, '/c/1': 403 })
  await expectStatuses(t, '/c/:id?', policyOf(['GET /c/:id']), { '/c': 403, '/c/1': 200 })
})

t.test('a deny ignores case and composition, and sees through separators in a parameter', async t => {
  const policy = policyOf(['GET /*'], ['GET /f/hr/*', 'GET /f/café/*', 'GET /f/straße/*', 'POST /f/open/*'])
  await expectStatuses(t, '/f/:name', policy, {
    '/f/HR': 403,
    '/f/hr%2Fpay': 403,
    '/f/HR%5Cpay': 403,
    '/f/%2Fhr': 403,
    '/f/cafe%CC%81': 403,
    '/f/STRASSE': 403,
    '/f/hrs': 200,
    '/f/open%2Fhr': 200
  })
  await expectStatuses(t, '/f/:folder/:name', policy, { '/f//hr': 403, '/f/open/hr': 200 })
  await expectStatuses(t, '/f/*', policy, { '/f/hr\\pay': 403, '/f//hr': 403, '/f/a.txt': 200 })
})

t.test('a dot segment is refused, also one that joined parameters make', async t => {
  const policy = policyOf(['GET /*'])
  await expectStatuses(t, '/f/:name', policy, {
    '/f/.': 400,
    '/f/a%5C..': 400,
    '/f/..%2Fa': 400,
    '/f/...': 200,
    '/f/.a': 200
  })
  await expectStatuses(t, '/f/:name.:ext', policy, { '/f/.': 400, '/f/a.b': 200 })
})

t.test('many rules on one route decide as few do', async t => {
  const ids = [...Array(9).keys()]
  const policy = policyOf(
    [
      ...ids.map(id => `GET /r/acme/p${id}`),
      ...ids.map(id => `GET /r/o${id}/*`),
      'GET /r/:owner/readme',
      'GET /r/$user.id/*',
      'GET /r/pub*'
    ],
    ids.map(id => `GET /r/o${id}/Secret`)
  )
  const expected = {
    '/r/acme/p0': 200,
    '/r/acme/p8': 200,
    '/r/acme/p9': 403,
    '/r/ACME/p0': 403,
    '/r/o3/x': 200,
    '/r/o3/SECRET': 403,
    '/r/o9/x': 403,
    '/r/o9/readme': 200,
    '/r/ana/x': 200,
    '/r/public/x': 200
  }
  await expectStatuses(t, '/r/:owner/:repo', policy, expected)
  await expectStatuses(t, '/r/*', policy, { ...expected, '/r/acme/p0/more': 403, '/r/o3': 200, '/r/': 403 })
})

t.test('the text of a public pattern is the route\'s own or a wildcard\'s, never a named parameter\'s', async t => {
  const app = await guardedApp(t, { public: ['/docs/*', '/assets/img/*', '/v*', '/shop/:page'] })
  for (const url of [
    '/docs/:page', '/:tenant/users', '/assets/*', '/v:version/ping', '/x:version/ping', '/shop/:id', '/:top'
  ]) {
    app.get(url, ok)
  }
  app.get('/docs/own', { config: { authority: 'authenticated' } }, ok)
  const expected = {
    '/docs/intro': '200',
    '/assets/img/a.png': '200',
    '/v2/ping': '200',
    '/shop/1': '200',
    '/assets/keys': '401',
    '/v2/users': '401',
    '/x2/ping': '401',
    '/docs': '401',
    '/docs/own': '401'
  }
  for (const [url, answer] of Object.entries(expected)) t.equal(await answerTo(app, `GET ${url}`), answer, url)
  t.equal((await sendRaw(app, 'GET /assets/img/../keys')).statusCode, 401)
  t.equal((await sendRaw(app, 'GET /assets/img/../keys', 'ana')).statusCode, 400)
})

t.test('a public route may hold a dot segment, also for a method that it lacks', async t => {
  const app = await guardedApp(t)
  app.get('/echo/:text', { config: { authority: 'public' } }, ok)
  t.equal(await answerTo(app, 'GET /echo/..%2F'), '200')
  t.equal(await answerTo(app, 'PUT /echo/..%2F'), '405 GET, HEAD')
})

t.test('the logged resource is spelt so that it cannot be taken for another', async t => {
  const app = await guardedApp(t)
  app.get('/f/:name', ok)
  for (const url of ['/f/a%2Fb?token=secret', '/f/*', '/f/']) await send(app, `GET ${url}`, 'ana')
  t.strictSame(app.logs.flatMap(line => line.authority?.resource ?? []), ['/f/a%2Fb', '/f/%2A', '/f//'])
})

t.test('a parameter that an earlier hook took away is a fault where rules need it', async t => {
  const app = bareApp(t)
  app.addHook('onRequest', async request => { request.params = { orderId: request.params.id } })
  await app.register(authority, { policy: policyOf(['GET /*'], ['GET /orders/13']), authenticate: byHeader })
  app.get('/orders/:id', ok)
  for (const authority of ['public', 'authenticated']) app.get(`/${authority}/:id`, { config: { authority } }, ok)
  t.matchStrict((await send(app, 'GET /orders/13', 'ana')).json(), {
    statusCode: 500,
    message: 'a hook removed a parameter'
  })
  t.strictSame(
    [await answerTo(app, 'GET /public/13'), await answerTo(app, 'GET /authenticated/13', 'ana')],
    ['200', '200']
  )
})
