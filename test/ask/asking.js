import Type from 'typebox'
import { defineAuthObject } from 'fastify-authority'
import { guardedApp, ok } from '../helpers.js'

/** An object with these fields, and `filterOf(user)` for those who hold one role with these rules for it. */
export async function holding (t, fields, { allow = [], deny = [] }) {
  const object = defineAuthObject('THING', fields)
  const policy = { roles: { role: { allow: allow.map(object.rule), deny: deny.map(object.rule) } } }
  const app = await guardedApp(t, { policy, objects: [object] }, { logger: false })
  const profileOf = user => app.authority.profile({ id: 'ana', roles: ['role'], ...user })
  return { object, profileOf, filterOf: (user, fixed) => profileOf(user).filter(object, fixed) }
}

/** The filter by `GET /things/:id` of a user who may read them all. */
export async function routeFilter (t) {
  const policy = { roles: { role: { allow: { method: 'GET', resource: '/things/*' } } } }
  const app = await guardedApp(t, { policy }, { logger: false })
  await app.get('/things/:id', ok).ready()
  return app.authority.profile({ id: 'ana', roles: ['role'] }).filter('GET', '/things/:id')
}

export const orNull = schema => Type.Union([schema, Type.Null()])
export const allBut = name => ({ allow: [{ name: '*' }], deny: [{ name }] })
export const cannotFilter = message => ({ code: 'FST_AUTHORITY_INVALID_FILTER', message })

/** The profile of an admin of `acme`, in an app whose issues are guarded both by an object and by their route. */
export async function adminOfAcme (t, org = Type.String()) {
  const Issue = defineAuthObject('ISSUE', { org, action: Type.Enum(['read', 'edit']) })
  const allow = [Issue.rule({ org: '$role.org', action: '*' }), { method: '*', resource: '/orgs/$role.org/*' }]
  const app = await guardedApp(t, { policy: { roles: { admin: { per: 'org', allow } } }, objects: [Issue] })
  await app.get('/orgs/:org/issues/:id', ok).ready()
  const admin = app.authority.profile({ id: 'ana', roles: [{ role: 'admin', with: { org: ['acme', '7'] } }] })
  return {
    byObject: org => admin.filter(Issue, { org, action: 'read' }),
    byRoute: org => admin.filter('GET', '/orgs/:org/issues/:id', { params: { org } })
  }
}
