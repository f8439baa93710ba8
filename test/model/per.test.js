// Most of these roles are confined, or nearly so. Whichever of them loads must keep to its organisation.
import assert from 'node:assert/strict'
import fc from 'fast-check'
import Type from 'typebox'
import t from 'tap'
import { defineAuthObject } from 'fastify-authority'
import { guardedApp, ok } from '../helpers.js'
import { forAll, one, some, weighted } from './cases.js'

const Project = defineAuthObject('PROJECT', { org: Type.Union([Type.String(), Type.Null()]), owner: Type.String() })
const Report = defineAuthObject('REPORT', { owner: Type.String() })

const OTHERS = ['other', 'ACME', 'acme2', 'acm', 'ana', '*', '$role.org']
const WORDS = ['acme', 'ana', 'projects', 'other']
const ROUTES = ['/orgs/:org', '/orgs/:org/:kind', '/orgs/:org/:kind/*']

const resource = fc.tuple(
  weighted([12, one('/orgs')], [1, one('/:any', '')]),
  weighted([12, one('$role.org')], [4, one(':org', 'other', 'acme*', '$role.orgg', '$user.org', '$role.team')]),
  one('', '/*', '/*', '/projects/*', '/:kind', '/$role.org', '/$role.org/*', '/$user.id')
)
  // Loading cannot tell which segment names the organisation, so it takes `/orgs/other/$role.org` at its word.
  .filter(([, org, rest]) => !rest.includes('$role.org') || org === '$role.org' || org === ':org')
  .map(([start, org, rest]) => `${start}/${org}${rest}`)

const org = weighted([14, one('$role.org', ['$role.org'])], [6, one(
  '*', 'other', 'a*', null, '$role.team', '$user.org', ['$role.org', '*'], ['$role.org', null], ['$role.org', 'other'],
  ['$role.org', '$role.team'], { not: '$role.org' }, { from: '$role.org' }, { from: '$role.org', to: 'z' }
)])

const rule = weighted(
  [10, fc.record({ method: one('*'), resource: weighted([3, resource], [1, some(resource, 2, 2)]) })],
  [10, fc.tuple(org, one('*', '$role.org')).map(([org, owner]) => ({ object: 'PROJECT', fields: { org, owner } }))],
  [1, one({ object: 'REPORT', fields: { owner: '$role.org' } }, { method: '*', resource: '/*' })]
)

const roles = fc.tuple(rule, rule, rule).map(([first, second, third]) => ({
  admin: { per: 'org', includes: ['member'], allow: [first] },
  member: { includes: ['guest'], allow: [second] },
  guest: { allow: [third] }
}))

const urlsIn = org => [[], ...WORDS.flatMap(kind => [[kind], [kind, 'acme']])]
  .map(rest => ['', 'orgs', org, ...rest].map(encodeURIComponent).join('/'))

t.test('a per role that loads gives no right on a resource or object of another organisation', async t => {
  const policy = { roles: { admin: {} } }
  const app = await guardedApp(t, { policy, objects: [Project, Report] }, { logger: false })
  for (const url of ROUTES) app.get(url, ok)
  await app.ready()

  const assignment = { role: 'admin', with: { org: 'acme', team: 'other' } }
  const profile = app.authority.profile({ id: 'ana', attributes: { org: 'other' }, roles: [assignment] })
  const rightsIn = org => [
    ...org === null ? [] : urlsIn(org).filter(url => profile.can('GET', url)),
    ...WORDS.filter(owner => profile.can(Project, { org, owner })),
    ...WORDS.filter(owner => profile.filter(Project).matches({ org, owner })),
    ...WORDS.filter(owner => profile.can(Report, { owner }))
  ]

  const seen = { refused: 0, useful: 0 }
  await forAll(600, roles, async roles => {
    policy.roles = roles
    const error = await app.authority.reload().catch(error => error)
    if (error instanceof Error) {
      assert.equal(error.code, 'FST_AUTHORITY_INVALID_POLICY')
      seen.refused++
      return
    }
    assert.deepEqual([...OTHERS, null].flatMap(rightsIn), [])
    if (rightsIn('acme').length > 0) seen.useful++
  })
  t.ok(seen.refused > 100, 'many roles do not load')
  t.ok(seen.useful > 100, 'and many give rights in their own organisation')
})
