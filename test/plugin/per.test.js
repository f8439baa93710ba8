import Type from 'typebox'
import t from 'tap'
import { DUMMY, defineAuthObject } from 'fastify-authority'
import { answerTo, exactly, guardedApp, ok, rule } from '../helpers.js'

const Project = defineAuthObject('PROJECT', { org: Type.String() })
const Other = defineAuthObject('OTHER', { org: Type.String() })
const policy = {
  roles: {
    admin: { per: 'org', includes: ['member'], allow: [rule('GET /orgs/$role.org')] },
    member: { allow: [Project.rule({ org: '$role.org' })] },
    owner: { includes: ['admin'] }
  }
}
const adminOf = org => ({ role: 'admin', with: { org } })
const byChecks = (...checks) => ({ config: { authority: { resource: false, checks } } })
const warningsOf = (app, text) => app.logs.filter(({ level, msg }) => level === 40 && text.test(msg))

async function service (t, options) {
  const app = await guardedApp(t, { policy, objects: [Project, Other], ...options })
  app.get('/orgs/:org', ok)
  app.get('/projects', byChecks(Project.check(({ headers }) => ({ org: headers['x-org'] }))), ok)
  app.get('/forgotten', ok)
  return app
}

t.test('a per role holds in its organisation, named in the path or in a header', async t => {
  const app = await service(t)
  const ana = { id: 'ana', roles: [adminOf('acme')] }
  t.equal(await answerTo(app, 'GET /orgs/acme', ana), '200')
  t.equal(await answerTo(app, 'GET /orgs/other', ana), '403')
  t.equal(await answerTo(app, 'GET /projects', ana, { headers: { 'x-org': 'acme' } }), '200')
  t.equal(await answerTo(app, 'GET /projects', ana, { headers: { 'x-org': 'other' } }), '403')
  t.equal(await answerTo(app, 'GET /projects', ana), '403')
  t.equal(await answerTo(app, 'GET /forgotten', ana), '403', 'a route with no check stays shut')
  t.strictSame(warningsOf(app, /./), [])
})

t.test('an identity that brings it with no value gains nothing by that, and gets one warning', async t => {
  const identities = [
    { roles: ['admin'] },
    { roles: ['owner'] },
    { roles: [adminOf('other'), adminOf([])] },
    { roles: [adminOf('acme')], limitedTo: ['admin'] }
  ]
  for (const identity of identities) {
    const app = await service(t)
    t.equal(await answerTo(app, 'GET /orgs/acme', { id: 'ana', ...identity }), '403')
    t.equal(await answerTo(app, 'GET /orgs/acme', { id: 'ben', ...identity }), '403')
    t.matchStrict(warningsOf(app, /held per/), exactly({ user: 'ana', role: 'admin', per: 'org' }))
  }
})

t.test('start-up warns of each route whose constant check leaves the organisation as DUMMY', async t => {
  const app = await service(t)
  app.get('/any', byChecks(Project.check({ org: DUMMY })), ok)
  app.head('/probe', byChecks(Project.check({ org: DUMMY })), ok)
  app.post('/named', byChecks(Project.check({ org: 'acme' })), ok)
  app.post('/unrelated', byChecks(Other.check({ org: DUMMY })), ok)
  app.post('/orgs/:org', { config: { authority: { checks: [Project.check({ org: DUMMY })] } } }, ok)
  await app.ready()

  const routes = ['GET /any', 'HEAD /probe'].map(route => `${route} leaves "org" of PROJECT as DUMMY, so a role ` +
    'that is held for any org passes that check; compute "org" from the request')
  t.strictSame(warningsOf(app, /DUMMY/).map(warning => warning.routes), [routes])
})

t.test('a reload that breaks the promise is refused whole', async t => {
  const changing = structuredClone(policy)
  const app = await service(t, { policy: changing })
  changing.roles.member.allow.push(rule('GET /forgotten'))
  await t.rejects(app.authority.reload(), { code: 'FST_AUTHORITY_INVALID_POLICY' })
  t.equal(await answerTo(app, 'GET /forgotten', { id: 'ana', roles: [adminOf('acme')] }), '403')
})

t.test('an identity may bring 10,000 roles, and as many in its limit', async t => {
  const roles = Array.from({ length: 10_000 }, (_, index) => adminOf(`org${index}`))
  let identity = { id: 'ana', roles, limitedTo: roles }
  const app = await service(t, { authenticate: { challenge: 'Test', identify: () => identity } })
  t.equal(await answerTo(app, 'GET /orgs/org9999'), '200')
  t.equal(await answerTo(app, 'GET /orgs/org10000'), '403')

  for (const key of ['roles', 'limitedTo']) {
    identity = { id: 'ana', roles, [key]: [...roles, adminOf('more')] }
    t.equal(await answerTo(app, 'GET /orgs/org1'), '500', `one more in ${key}`)
  }
})
