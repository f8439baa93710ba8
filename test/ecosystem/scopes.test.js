import { answerTo, byHeader, exactly, ok, send } from '../helpers.js'
import { PUBLIC, answers, guard, test } from './fastifies.js'

/** A child scope with a guard whose realm is `name`. Gives the list that its decisions go to. */
async function child (parent, name, prefix, allow, declare, options) {
  const decisions = []
  await parent.register(async scope => {
    const onDecision = ({ status }) => decisions.push(status)
    await guard(scope, allow, [], { authenticate: { ...byHeader, challenge: name }, onDecision, ...options })
    await declare(scope)
  }, { prefix })
  return decisions
}

/** Who asks an anonymous request for a logon, or else the status. */
async function challengers (t, app, expected) {
  const found = {}
  for (const line of Object.keys(expected)) {
    const { headers, statusCode } = await send(app, line)
    found[line] = headers['www-authenticate'] ?? statusCode
  }
  t.strictSame(found, expected)
}

const notFound = text => (_request, reply) => reply.code(404).send(text)

test('a guard in a prefixed child has its routes and its prefix, and nothing else', async (t, create) => {
  for (const prefix of ['/api', '/api/']) {
    const app = create().get('/before', ok).get('/api/outside', ok)
    const decisions = await child(app, 'api', prefix, ['GET /api/a'], api => api.get('/a', ok).get('/b', ok))
    app.get('/after', ok)
    await challengers(t, app, {
      'GET /before': 200,
      'GET /after': 200,
      'GET /api/outside': 200,
      'PUT /after': 404,
      'GET /apiary': 404
    })
    t.strictSame(decisions, [])
    await challengers(t, app, {
      'GET /api/a': 'api',
      'PUT /api/a': 'api',
      'GET /api': 'api',
      'GET /api/': 'api',
      'GET /%61pi/nowhere': 'api'
    })
    await answers(t, app, 'ana', {
      'GET /api/a': '200',
      'GET /api/b': '403',
      'PUT /api/a': '405 GET, HEAD',
      'OPTIONS /api/a': '204 GET, HEAD',
      'GET /api/nowhere': '404'
    })
    t.strictSame(decisions, [401, 401, 401, 401, 401, 200, 403, 405, 204, 404], 'each is decided once')
  }
})

test('a guard reaches the scopes within its own', async (t, create) => {
  const app = create()
  await child(app, 'api', '/api', ['GET /api/v1/a'], api => api.register(async v1 => {
    v1.get('/a', ok).get('/b', ok).setNotFoundHandler(notFound('v1'))
  }, { prefix: '/v1' }))
  await challengers(t, app, { 'GET /api/v1/a': 'api', 'GET /api/v1/nowhere': 'api' })
  await answers(t, app, 'ana', {
    'GET /api/v1/a': '200',
    'GET /api/v1/b': '403',
    'PUT /api/v1/a': '405 GET, HEAD',
    'GET /api/v1/nowhere': '404'
  })
})

test('a prefix may have a parameter', async (t, create) => {
  const app = create()
  await app.register(async outer => outer.setNotFoundHandler(notFound('outer')), { prefix: '/:organisation' })
  await child(app, 'staff', '/:o/staff', ['GET /acme/staff/*'], staff => staff.get('/list', ok))
  await challengers(t, app, {
    'GET /acme/staff/list': 'staff',
    'GET /acme/staff/nowhere': 'staff',
    'GET /acme/other': 404
  })
  await answers(t, app, 'ana', {
    'GET /acme/staff/list': '200',
    'PUT /acme/staff/list': '405 GET, HEAD',
    'GET /globex/staff/list': '403',
    'PUT /globex/staff/list': '403'
  })
})

test('an unrouted request has a child\'s hooks and decorators only if the child has a not-found handler', async (t, create) => {
  for (const hasHandler of [false, true]) {
    const app = create()
    const seen = []
    await app.register(async api => {
      api.decorateRequest('user', undefined).addHook('onRequest', async request => { request.user = { id: 'ana' } })
      await guard(api, ['GET /api/a'], [], {
        authenticate: {
          challenge: 'api',
          identify: ({ user }) => {
            seen.push(user?.id)
            return user
          }
        }
      })
      api.get('/a', ok)
      if (hasHandler) api.setNotFoundHandler(notFound('api'))
    }, { prefix: '/api' })
    t.strictSame(
      [await answerTo(app, 'PUT /api/a'), await answerTo(app, 'GET /api/nowhere')],
      hasHandler ? ['405 GET, HEAD', '404'] : ['401', '401']
    )
    t.strictSame(seen, hasHandler ? ['ana', 'ana'] : [undefined, undefined])
  }
})

test('siblings with prefixes each keep their own policy and logon', async (t, create) => {
  const app = create()
  const decisions = [
    await child(app, 'a', '/a', ['GET /*'], scope => scope.get('/x', ok)),
    await child(app, 'deep', '/a/deep', [], scope => scope.get('/x', ok)),
    await child(app, 'b', '/b', ['POST /*'], scope =>
      scope.get('/x', ok).post('/x', ok).setNotFoundHandler(notFound('b')))
  ]
  await challengers(t, app, {
    'PUT /a/x': 'a',
    'GET /a/y': 'a',
    'PUT /a/deep/x': 'deep',
    'GET /a/deep/y': 'deep',
    'PUT /b/x': 'b',
    'GET /b/y': 'b',
    'GET /c': 404
  })
  await answers(t, app, 'ana', { 'GET /a/x': '200', 'GET /a/deep/x': '403', 'GET /b/x': '405 POST' })
  t.strictSame(decisions, [[401, 401, 200], [401, 401, 403], [401, 401, 405]])
})

test('siblings with no prefix have their own paths, and leave unknown ones to the app', async (t, create) => {
  const app = create()
  const decisions = [
    await child(app, 'a', undefined, ['* /*'], scope => scope.get('/a', ok).get('/both', ok)),
    await child(app, 'b', undefined, ['* /*'], scope => scope.post('/b', ok).post('/both', ok))
  ]
  await challengers(t, app, {
    'PUT /a': 'a',
    'PUT /b': 'b',
    'GET /both': 'a',
    'POST /both': 'b',
    'PUT /both': 'a',
    'GET /nowhere': 404
  })
  await answers(t, app, 'ana', { 'PUT /a': '405 GET, HEAD', 'PUT /b': '405 POST' })
  t.strictSame(decisions.map(({ length }) => length), [4, 3])
})

test('a guard\'s not-found handler never runs without that guard\'s logon', async (t, create) => {
  const app = create()
  await child(
    app,
    'open',
    '/api/open',
    [],
    scope => scope.get('/x', PUBLIC, ok).get('/both', ok),
    { notFound: 'public' }
  )
  await child(app, 'api', '/api', [], scope => scope.post('/open/both', ok).setNotFoundHandler(notFound('for users')))
  await challengers(t, app, { 'GET /api/open/nowhere': 'api', 'PUT /api/open/x': 405, 'PUT /api/open/both': 'api' })
})

test('a not-found handler that is public leaves a sibling\'s prefix to the sibling', async (t, create) => {
  const app = create()
  await child(app, 'site', '/site', [], scope => scope.setNotFoundHandler(notFound('for all')), { notFound: 'public' })
  await child(app, 'admin', '/site/admin', [], scope => scope.get('/x', ok))
  await challengers(t, app, { 'GET /site/nowhere': 404, 'GET /site/admin/nowhere': 'admin' })
})

test('one guard inside another stops start-up, in either order', async (t, create) => {
  const inner = app =>
    app.register(async api => api.register(async v1 => { await guard(v1) }, { prefix: '/v1' }), { prefix: '/api' })
  for (const [steps, message] of [
    [[guard, inner], /twice, at "\/" and at "\/api\/v1"/],
    [[inner, guard], /twice, at "\/api\/v1" and at "\/"/],
    [[guard, guard], /twice/]
  ]) {
    const app = create()
    for (const step of steps) step(app)
    await t.rejects(app.ready(), { code: 'FST_AUTHORITY_INVALID_OPTIONS', message })
  }
})

test('report mode says so at start-up, and holds in its own scope alone', async (t, create) => {
  const app = create()
  await child(app, 'trial', '/trial', [], scope => scope.get('/x', ok), { mode: 'report' })
  await child(app, 'live', '/live', [], scope => scope.get('/x', ok))
  t.matchStrict(app.warnings, exactly(/report mode/))
  await answers(t, app, 'ana', { 'GET /trial/x': '200', 'GET /live/x': '403' })
})

test('a guard in a child with no prefix of its own has no unknown paths, though its parent has a prefix', async (t, create) => {
  const app = create()
  await app.register(async api => {
    await api.register(async child => { await guard(child) })
  }, { prefix: '/api' })
  await answers(t, app, undefined, { 'GET /api/nowhere': '404' })
  // The next test has an app that looks the same to explain, and answers 401.
  app.explainer?.borneOut.add('other-guard')
})

test('a route outside the guard may call a not-found handler within it', async (t, create) => {
  const app = create()
  await app.register(async api => {
    await api.register(async guarded => {
      await guard(guarded)
      guarded.setNotFoundHandler((request, reply) => reply.code(404).send())
    })
    api.get('/gone', (request, reply) => reply.callNotFound())
  }, { prefix: '/api' })
  await answers(t, app, undefined, { 'GET /api/gone': '404', 'GET /api/nowhere': '401' })
})

test('a guard that is shut in a plugin of its own, away from the routes, is warned of', async (t, create) => {
  const warningsOf = async declare => {
    const app = create()
    await declare(app)
    await app.ready()
    return app.warnings
  }
  t.matchStrict(
    await warningsOf(app => { app.register(async own => { await guard(own) }).get('/a', ok) }),
    exactly(/knows of no route in its scope/)
  )
  t.strictSame(await warningsOf(app => {
    app.register(async own => {
      await guard(own)
      own.get('/a', ok)
    })
  }), [])
  const warnings = await warningsOf(app => guard(app.get('/a', ok)))
  t.strictSame(warnings, [], 'on the root, it guards routes that it has not seen')
})
