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
