import fastifyStatic from '@fastify/static'
import { ok, sendRaw } from '../helpers.js'
import { answers, guard, rawAnswers, test, testBothOrders } from './fastifies.js'

const SECRET = 'the payroll'

const site = t => t.testdir({
  'index.html': 'home',
  assets: { 'app.css': 'style' },
  'assets#old': { 'pay.html': SECRET },
  'assets;old': { 'pay.html': SECRET },
  hr: { 'pay.html': SECRET, 'index.html': SECRET }
})

/** The URLs, of those given, that bring the secret. */
async function leaks (app, user, urls) {
  const found = []
  for (const url of urls) if ((await sendRaw(app, `GET ${url}`, user)).body.includes(SECRET)) found.push(url)
  return found
}

const SPELLINGS = [
  '/hr/pay.html', '/hr%2Fpay.html', '/hr%2fpay.html', '/hr%5Cpay.html', '/hr\\pay.html',
  '/hr%252Fpay.html', '//hr/pay.html', '/hr//pay.html', '/%68r/pay.html',
  '/HR/pay.html', '/./hr/pay.html', '/assets/../hr/pay.html',
  '/assets/%2e%2e/hr/pay.html', '/assets/..%2Fhr/pay.html', '/assets#/../hr/pay.html',
  '/assets;/../hr/pay.html', '/assets?/../hr/pay.html', '/hr/pay.html#',
  '/hr/pay.html;a', '/hr/pay.html%00', '/hr/pay.html/', '/hr', '/hr/', '/hr/pay',
  'http://localhost/hr/pay.html', 'http://localhost/assets/../hr/pay.html',
  '*/../hr/pay.html', '/assets#old/pay.html', '/assets%23old/pay.html', '/assets;old/pay.html'
]
const LENIENT = {
  ignoreDuplicateSlashes: true,
  ignoreTrailingSlash: true,
  useSemicolonDelimiter: true,
  caseSensitive: false
}

testBothOrders('@fastify/static never sends a file that the policy shuts', async (t, create, inOrder) => {
  const root = site(t)
  const ways = [
    ['ana', ['GET /*'], ['GET /hr/*', 'GET /assets%23old/*', 'GET /assets;old/*']],
    ['ana', ['GET /assets/*']],
    [undefined, [], [], { public: ['/assets/*'] }]
  ]
  for (const routerOptions of [{}, LENIENT]) {
    for (const [user, ...policy] of ways) {
      const app = create({ routerOptions })
      await inOrder(() => app.register(fastifyStatic, { root, extensions: ['html'] }), () => guard(app, ...policy))
      await rawAnswers(t, app, user, { 'GET /assets/app.css': '200' })
      t.strictSame(await leaks(app, user, SPELLINGS), [])
    }
  }
})

test('it does send those files to a user who may have them', async (t, create) => {
  const app = create()
  await guard(app, ['GET /*'])
  await app.register(fastifyStatic, { root: site(t), extensions: ['html'] })
  const urls = ['/hr/pay.html', '/hr/', '/hr/pay', '/assets%23old/pay.html', '/assets;old/pay.html']
  t.strictSame(await leaks(app, 'ana', urls), urls)
})

test('files under a prefix, or with a route each, are resources too', async (t, create) => {
  const root = site(t)
  for (const wildcard of [true, false]) {
    const app = create()
    await guard(app, ['GET /site/*'], ['GET /site/hr/*'])
    await app.register(fastifyStatic, { root, prefix: '/site', wildcard })
    await answers(t, app, 'ana', {
      'GET /site/': '200',
      'GET /site/assets/app.css': '200',
      'PUT /site/assets/app.css': '405 GET, HEAD',
      'GET /site/hr/': '403',
      'HEAD /site/hr/pay.html': '403'
    })
    const found = await leaks(
      app,
      'ana',
      SPELLINGS.filter(url => /^\/(?!assets.{1,3}old)/.test(url)).map(url => `/site${url}`)
    )
    t.strictSame(found, [])
  }
})

test('public files on "/" leave the routes beside them guarded', async (t, create) => {
  const app = create()
  await guard(app, ['POST /api/orders'], [], { public: ['/', '/assets/*'] })
  await app.register(fastifyStatic, { root: site(t) })
  app.post('/api/orders', ok)
  await answers(t, app, undefined, {
    'GET /': '200',
    'GET /assets/app.css': '200',
    'GET /assets/none.css': '404',
    'GET /hr/pay.html': '401',
    'POST /api/orders': '401'
  })
  await answers(t, app, 'ana', { 'POST /api/orders': '200', 'PUT /api/orders': '405 POST' })
})

test('an index file or an added extension is another resource, until allowedPath asks about the file', async (t, create) => {
  const root = site(t)
  const allowedPath = (path, _root, request) =>
    request.authority.can('GET', path.split('/').map(encodeURIComponent).join('/'))
  const aliases = ['/hr', '/hr/', '/hr/pay']
  for (const [options, sent] of [[{}, aliases], [{ allowedPath }, []]]) {
    const app = create()
    await guard(app, ['GET /*'], ['GET /hr/index.html', 'GET /hr/pay.html'])
    await app.register(fastifyStatic, { root, extensions: ['html'], ...options })
    t.strictSame(await leaks(app, 'ana', [...aliases, '/hr/index.html', '/hr/pay.html']), sent)
    await answers(t, app, 'ana', { 'GET /': '200', 'GET /assets/app.css': '200' })
  }
})
