import Fastify56 from 'fastify-5.6'
import t from 'tap'
import authority from 'fastify-authority'
import { answerTo, bareApp, byHeader, guardedApp, ok, policyOf, sendRaw } from '../helpers.js'

t.test('a router option at the top level counts beside routerOptions', async t => {
  const app = bareApp(t, { useSemicolonDelimiter: true, routerOptions: { maxParamLength: 500 } })
  // Some releases of Fastify 5 show the default here, though their router takes the top-level value.
  app.initialConfig = {
    ...app.initialConfig,
    routerOptions: { ...app.initialConfig.routerOptions, useSemicolonDelimiter: false }
  }
  await app.register(authority, { policy: policyOf(['GET /e/*']), authenticate: byHeader })
  app.get('/e/*', ok)
  t.equal((await sendRaw(app, 'GET /e/x;/../y', 'ana')).statusCode, 400)
  t.hasStrict(app.authority.manifest().routerOptions, { useSemicolonDelimiter: true, maxParamLength: 500 })
})

t.test('an option in routerOptions wins over the one at the top level', async t => {
  const app = await guardedApp(
    t,
    { policy: policyOf(['GET /s']) },
    { ignoreTrailingSlash: true, routerOptions: { ignoreTrailingSlash: false } }
  )
  app.get('/s', ok)
  t.strictSame([await answerTo(app, 'GET /s', 'ana'), await answerTo(app, 'GET /s/', 'ana')], ['200', '404'])
})

/** Fastify 5.6 shows only some router options in `initialConfig`. package.json gives it find-my-way 9.1. */
async function olderApp (t, serverOptions) {
  const app = Fastify56(serverOptions)
  t.teardown(() => app.close())
  await app.register(authority, { policy: policyOf(['GET /*']), authenticate: byHeader })
  return {
    app,
    ask: async url => [await answerTo(app, `GET ${url}`, 'ana'), app.authority.profile('ana').can('GET', url)]
  }
}

t.test('can() knows a router option that Fastify does not show', async t => {
  const { app, ask } = await olderApp(t, { routerOptions: { caseSensitive: false } })
  app.get('/orders/:id', ok)
  t.strictSame(await ask('/Orders/1'), ['200', true])
})

t.test('can() says no where the app\'s own router finds no route', async t => {
  const { app, ask } = await olderApp(t)
  app.get('/j/:a-:b', ok)
  t.throws(() => app.get('/j/:a.:b', ok), /already declared/, 'that router takes the two for one, though ours does not')
  t.strictSame([await ask('/j/1-2'), await ask('/j/1.2')], [['200', true], ['404', false]])
})

t.test('a Fastify that hides what the guard must know stops start-up', async t => {
  const app = bareApp(t)
  const key = Object.getOwnPropertySymbols(app).find(({ description }) => description === 'fastify.options')
  const options = app[key]
  delete app[key]
  await t.rejects(
    async () => { await app.register(authority, { policy: policyOf(), authenticate: byHeader }) },
    /has no fastify.options/
  )
  app[key] = options
})

t.test('routes that share a config each keep what a later hook set for them', async t => {
  const app = await guardedApp(t)
  app.addHook('onRoute', ({ url, config }) => { config.authority = url === '/open' ? 'public' : undefined })
  const shared = { config: {} }
  app.get('/secret', shared, ok).get('/open', shared, ok)
  t.strictSame([await answerTo(app, 'PUT /secret'), await answerTo(app, 'GET /open')], ['401', '200'])
  t.notOk(app.authority.profile('ana').can('GET', '/secret'))
})

t.test('an early route is not taken for a later one that a hook moved away from its URL', async t => {
  const app = bareApp(t)
  app.post('/a', ok)
  await app.register(authority, { policy: policyOf(['POST /v2/*']), authenticate: byHeader })
  app.post('/b', { schema: {} }, ok)
  app.addHook('onRoute', route => { route.url = `/v2${route.url}` })
  app.post('/a', ok).post('/b', ok)
  t.equal(await answerTo(app, 'POST /a', 'ana'), '500')
  t.strictSame(
    [await answerTo(app, 'POST /b', 'ana'), await answerTo(app, 'POST /v2/b', 'ana')],
    ['403', '200'],
    'announced ones are told apart'
  )
})
