import t from 'tap'
import Type from 'typebox'
import { defineAuthObject } from 'fastify-authority'
import { guardedApp, ok, policyOf } from '../helpers.js'
import { cannotFilter } from './asking.js'
import { generate } from './cases.js'

const Thing = defineAuthObject('THING', { owner: Type.String() })
const computed = { checks: [Thing.check(() => ({ owner: 'ana' }))] }
const constant = { checks: [Thing.check({ owner: 'ana' })] }

/** An app with a GET route for each URL, which has that `config.authority`. */
async function appWith (t, routes, options) {
  const app = await guardedApp(t, { objects: [Thing], ...options }, { exposeHeadRoutes: false, logger: false })
  for (const [url, authority] of Object.entries(routes)) app.get(url, { config: { authority } }, ok)
  return app
}
const anaIn = async (...given) => (await appWith(...given)).authority.profile('ana')

t.test('a parameter is text or a whole number, and one segment', async t => {
  const ana = await anaIn(t, { '/p/:id': undefined }, { policy: policyOf(['GET /p/*'], ['GET /p/13']) })
  const isIn = id => [
    ana.filter('get', '/p/:id').matches({ id }),
    ana.filter('GET', '/p/:id', { params: { id } }).matches({})
  ]
  for (const id of ['a', 7, 7n, 'a%b;c', '...']) t.strictSame(isIn(id), [true, true], `${id}`)
  for (const id of ['13', 13, 13n, '', '.', '..', 'a/b', 'a\\b', undefined, null, 1.5, 2 ** 53, true, ['a']]) {
    t.strictSame(isIn(id), [false, false], `${id}`)
  }
})

t.test('a route that no condition can describe is refused', async t => {
  const faults = {
    '/files/*': 'has a wildcard',
    '/range/:from-:to': 'not a whole segment',
    '/v:number': 'not a whole segment',
    '/twice/:id/:id': 'two parameters of one name',
    '/a/../:id': 'a dot segment'
  }
  const ana = await anaIn(t, Object.fromEntries([...Object.keys(faults), '/p/:id'].map(url => [url, 'public'])))
  for (const [url, fault] of Object.entries(faults)) t.throws(() => ana.filter('GET', url), cannotFilter(fault))
  t.throws(() => ana.filter('GET', '/p/:ids'), cannotFilter('no GET route "/p/:ids"; did you mean "/p/:id"?'))
  t.throws(() => ana.filter('POST', '/p/:id'), cannotFilter('no POST route "/p/:id"; spell it as it was declared'))
  t.throws(() => ana.filter('GET', '/p/:id', { params: { key: 1 } }), cannotFilter('GET /p/:id has no "key"'))
  t.throws(() => ana.filter('GET', '/p/:id', { id: 1 }), /filter\(\) has no option "id"/)
  t.throws(() => ana.filter('GET', '/p/:id', { unchecked: Thing }), cannotFilter('must be an array'))
})

t.test('a computed check must be owned up to, unless the route is public', async t => {
  const options = { policy: policyOf(['GET /p/7']), public: ['/open/*'], ...computed }
  const app = await appWith(t, { '/p/:id': undefined, '/open/:id': undefined }, options)
  for (const user of ['ana', 'stranger']) {
    t.throws(() => app.authority.profile(user).filter('GET', '/p/:id'), cannotFilter('has a computed check of THING'))
  }
  const ana = app.authority.profile('ana')
  t.strictSame(ana.filter('GET', '/p/:id', { unchecked: [Thing] }).condition, { field: 'id', in: ['7'] })
  t.equal(ana.filter('GET', '/open/:id').condition, true)
})

t.test('routes that differ in their constraints must be guarded alike', async t => {
  const other = { checks: [Thing.check({ owner: 'ben' })] }
  const pairs = [
    [undefined, 'public'], [undefined, { checks: [] }], [{ checks: [] }, constant], [constant, other],
    [constant, constant]
  ]
  const app = await appWith(t, {}, { policy: policyOf(['GET /*', Thing.rule({ owner: 'ana' })]) })
  for (const [index, pair] of pairs.entries()) {
    pair.forEach(
      (authority, major) => app.get(
        `/${index}/:id`, { constraints: { version: `${major}.0.0` }, config: { authority } }, ok
      )
    )
  }
  const ana = app.authority.profile('ana')
  for (const index of [0, 1, 2, 3]) {
    t.throws(
      () => ana.filter('GET', `/${index}/:id`), cannotFilter('not guarded alike')
    )
  }
  t.equal(ana.filter('GET', '/4/:id').condition, true)
  t.strictSame(ana.routes().map(({ conditional }) => conditional), [undefined, undefined, undefined, true, undefined])
})

t.test('no filter lets through what a mount would stop', async t => {
  const routes = { '/jobs/:id': 'public', '/:page': 'public', '/p/:id/jobs': undefined }
  const ana = await anaIn(t, routes, { mounts: ['/jobs'], policy: policyOf(['GET /p/*']) })
  for (const url of ['/jobs/:id', '/:page']) {
    t.throws(
      () => ana.filter('GET', url), cannotFilter('under the mount /jobs/*')
    )
  }
  const { matches } = ana.filter('GET', '/p/:id/jobs')
  for (const [id, expected] of [['7', true], ['..;', false], ['..%2Fjobs', false]]) {
    t.strictSame([matches({ id }), ana.can('GET', `/p/${encodeURIComponent(id)}/jobs`)], [expected, expected], id)
  }
})

const menuOf = profile => profile.routes()
  .filter(({ method }) => method === 'GET')
  .map(({ route, conditional }) => conditional ? `${route} if` : route)

t.test('routes() lists what a user can use, and marks where that depends', async t => {
  const routes = {
    '/health': 'public',
    '/docs/:page': undefined,
    '/me': 'authenticated',
    '/all/:id': undefined,
    '/own/:id': undefined,
    '/most/:id': undefined,
    '/none/:id': undefined,
    '/denied/:id': undefined,
    '/missing/:id': undefined,
    '/optional/:id?': undefined,
    '/files/*': undefined,
    '/some/*': undefined,
    '/joined/:a-:b': undefined,
    '/computed': { resource: false, ...computed },
    '/constant': { resource: false, ...constant }
  }
  const resources = [
    'all/*', 'own/$user.id', 'most/*', 'denied/*', 'missing/$user.x', 'optional', 'files/*', 'some/:one', 'joined/1-2'
  ]
  const policy = policyOf([...resources.map(each => `GET /${each}`), Thing.rule({ owner: 'ben' })], [
    'GET /most/7', '* /denied/*'
  ])
  const app = await appWith(t, routes, {
    policy: { ...policy, users: { ...policy.users, ben: { locked: true } } },
    public: ['/docs/*']
  })

  const open = ['/health', '/docs/:page']
  t.strictSame(menuOf(app.authority.profile('ana')), [
    ...open, '/me', '/all/:id', '/own/:id if', '/most/:id if', '/optional/:id? if', '/files/*', '/some/* if',
    '/joined/:a-:b if', '/computed if'
  ])
  t.strictSame(menuOf(app.authority.profile('stranger')), [...open, '/me'])
  t.strictSame(app.authority.profile('ben').routes(), open.map(route => ({ method: 'GET', route })))
})

t.test('routes() agrees with can() on random policies', async t => {
  const { rows, questions } = await generate(t, 40, 3)
  const seen = new Set()
  const wrong = questions.filter(({ route, profile, can, fits }) => {
    if (route === undefined) return false
    const entry = profile.routes().find(each => each.method === 'GET' && each.route === route)
    seen.add(entry && entry.conditional === true)
    return entry?.conditional !== true && rows.filter(fits).some(row => can(row) !== (entry !== undefined))
  })
  t.strictSame(wrong.map(({ shown }) => shown), [])
  t.equal(seen.size, 3, 'some are left out, some are conditional, and some are not')
})

t.test('routes() has the mounts, and a route under one takes on its demands', async t => {
  const routes = { '/jobs/status': 'public', '/:page': 'public', '/open/me': 'authenticated' }
  const options = {
    mounts: ['/jobs', '/open', '/t/:tenant'],
    public: ['/open/*', '/t/demo/*'],
    policy: policyOf(['GET /jobs/*'])
  }
  const { authority } = await appWith(t, routes, options)
  t.strictSame(menuOf(authority.profile('ana')), [
    '/jobs/*', '/open/*', '/jobs/status', '/:page', '/open/me'
  ])
  t.strictSame(menuOf(authority.profile('stranger')), ['/open/*', '/:page if', '/open/me'])
})
