import t from 'tap'
import { exactly } from '../helpers.js'
import { served } from './served.js'

const own = { object: 'PROJECT', fields: { org: '$role.org', activity: '*' } }
const POLICY = {
  roles: {
    admin: { per: 'org', allow: [{ method: '*', resource: '/orgs/$role.org/*' }, own] },
    member: {
      per: 'org',
      allow: [{ method: 'GET', resource: '/orgs/$role.org/*' }, { ...own, fields: { ...own.fields, activity: 'read' } }],
      deny: [{ method: '*', resource: '/orgs/$role.org/files/secret' }]
    },
    staff: { allow: [{ method: '*', resource: '/orgs/*' }] }
  }
}
const start = (t, policy, routes) => served(t, policy, `
  const { DUMMY, defineAuthObject } = await import('fastify-authority')
  const Project = defineAuthObject('PROJECT', { org: { type: 'string' }, activity: { type: 'string' } })
  const checking = (values, more) => ({ config: { authority: { checks: [Project.check(values)], ...more } } })
  await guard(app, { objects: [Project] })
  app.get('/orgs/:org/files/:name', ok).post('/orgs/import', ok)
  app.get('/projects', checking(() => ({}), { resource: false }), ok)
  ${routes ?? ''}`)

t.test('a per role\'s column shows what its holder gets within their own organisation', async t => {
  const named = 'app.put(\'/acme\', checking({ org: \'acme\', activity: \'read\' }, { resource: false }), ok)'
  const { byManifest } = await start(t, POLICY, named)
  const { roles, rows } = (await byManifest('matrix', '--json')).json
  t.strictSame(roles.map(({ per }) => per), ['org', 'org', undefined])
  t.strictSame(rows.map(({ route, cells }) => [route, ...cells.map(({ access }) => access)].join(' ')), [
    '/acme partial partial none',
    '/orgs/:org/files/:name full partial full',
    '/orgs/import none none full',
    '/projects full partial none'
  ])
  t.match((await byManifest('matrix')).stdout, /admin \(per org\) +member \(per org\) +staff/)
  t.match((await byManifest('matrix', '--csv')).stdout, 'admin (per org),member (per org),staff')
})

t.test('lint warns of DUMMY for the organisation where objects alone govern, and elsewhere notes it', async t => {
  const { byManifest, logs } = await start(t, POLICY, `
    app.get('/all', checking({ org: DUMMY, activity: 'read' }, { resource: false }), ok)
    app.put('/orgs/:org', checking({ org: DUMMY, activity: 'edit' }), ok)`)
  const { code, json } = await byManifest('lint', '--strict', '--json')
  t.equal(code, 1)
  t.matchStrict(json.warnings, exactly({ kind: 'unchecked-per', message: /^GET \/all leaves "org" of PROJECT as DUMMY/ }))
  t.matchStrict(json.notes, exactly(/^PUT \/orgs\/:org leaves "org"/))
  t.matchStrict(logs, exactly({ msg: /^GET \/all leaves "org"/, count: 1 }))
})

t.test('lint notes a role without per that is confined only in part', async t => {
  const roles = {
    base: { allow: [{ method: 'POST', resource: '/orgs/import' }] },
    loose: { includes: 'base', allow: [{ method: 'GET', resource: '/orgs/$role.org/*' }, own] }
  }
  const { byManifest } = await start(t, { roles })
  const { code, json } = await byManifest('lint', '--strict', '--json')
  t.equal(code, 0)
  t.matchStrict(json.notes, exactly(/"loose" has \$role.org in some allow rules, but not in allow POST \/orgs\/import/))
})
