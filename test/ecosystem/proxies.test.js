import { once } from 'node:events'
import { createServer, request as forward } from 'node:http'
import { TRPCError, initTRPC } from '@trpc/server'
import { fastifyTRPCPlugin } from '@trpc/server/adapters/fastify'
import { ok, send } from '../helpers.js'
import { answers, guard, rawAnswers, test } from './fastifies.js'

const all = (urls, answer) => Object.fromEntries(urls.map(url => [`GET ${url}`, answer]))

test('a proxy passes on no path that a servlet container would read as a shut one', async (t, create) => {
  const reached = []
  const upstream = createServer((request, response) =>
    response.end(String(reached.push(request.url)))).listen(0, '127.0.0.1')
  t.teardown(() => upstream.close())
  await once(upstream, 'listening')

  const app = create()
  await guard(
    app,
    ['GET /api/open/*', 'GET /via/*'],
    ['GET /api/open/hr/*', 'GET /api/open/pay', 'GET /via/hr/*'],
    { public: ['/api/help/*'] }
  )
  const proxy = async ({ url: path }) =>
    (await once(forward({ host: '127.0.0.1', port: upstream.address().port, path, agent: false }).end(), 'response'))[0]
  app.get('/api/*', proxy).get('/via/:service/*', proxy)

  const passed = ['/api/open/a;jsessionid=1', '/api/open/hrs;x/pay', '/api/open/a;..', '/via/shop;x/a']
  await rawAnswers(t, app, 'ana', {
    ...all(
      [
        '/api/open/hr;x/pay', '/api/open/;/hr/pay', '/api/open/;x/HR;y', '/api/open/hr%3Bx/pay', '/api/open/pay;',
        '/api/open/;x\\y/hr', '/via/hr;x/pay'
      ],
      '403'
    ),
    ...all(
      [
        '/api/open/..;/inner', '/api/open/.;/hr/pay', '/api/open/%2e%2e;x/inner', '/api/open/a\\..;/b',
        '/api/open/pay;x%2Fy'
      ],
      '400'
    ),
    ...all(passed, '200')
  })
  await rawAnswers(t, app, undefined, all(['/api/help/..;/inner'], '401'))
  t.strictSame(reached, passed)
})

test('a semicolon in the parameter of a route with no wildcard is text', async (t, create) => {
  const app = create()
  await guard(app, ['GET /names/:name'], ['GET /names/hr'])
  app.get('/names/:name', ok)
  await answers(t, app, 'ana', all(['/names/hr;x', '/names/..;'], '200'))
})

test('a tRPC batch is one resource, until a middleware of tRPC\'s judges each call', async (t, create) => {
  const trpc = initTRPC.create()
  // As docs/ecosystem.md has it.
  const guarded = trpc.procedure.use(({ ctx: { req }, path, next }) => {
    if (!req.authority.can(req.method, `/trpc/${encodeURIComponent(path)}`)) throw new TRPCError({ code: 'FORBIDDEN' })
    return next()
  })

  for (const [procedure, leaks] of [[trpc.procedure, true], [guarded, false]]) {
    const app = create()
    await guard(app, ['GET /trpc/*'], ['GET /trpc/payroll'])
    const router = trpc.router({
      noteList: procedure.query(() => 'the notes'),
      payroll: procedure.query(() => 'the payroll')
    })
    await app.register(fastifyTRPCPlugin, {
      prefix: '/trpc',
      trpcOptions: { router, createContext: ({ req }) => ({ req }) }
    })

    await answers(t, app, 'ana', { 'GET /trpc/noteList': '200', 'GET /trpc/payroll': '403' })
    for (const calls of ['noteList,payroll', 'noteList,%2570ayroll']) {
      const { body } = await send(app, `GET /trpc/${calls}?batch=1`, 'ana')
      t.strictSame([body.includes('the notes'), body.includes('the payroll')], [true, leaks], calls)
    }
  }
})
