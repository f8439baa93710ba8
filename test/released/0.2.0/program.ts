// This compiles against version 0.2.0. It uses what that added to 0.1.0, whose program is beside it.
import Fastify from 'fastify'
import Type from 'typebox'
import authority, { DUMMY, bearer, defineAuthObject, definePolicy } from 'fastify-authority'
import type { Authenticator, Condition, Decision, Filter, Profile } from 'fastify-authority'
import { postgresPolicy } from 'fastify-authority/postgres'
import { toSql, type Sql } from 'fastify-authority/sql'

const Note = defineAuthObject('NOTE', { owner: Type.Union([Type.String(), Type.Null()]), level: Type.Integer() })
const policy = definePolicy({
  roles: {
    writer: {
      allow: [Note.rule({ owner: ['$user.id', null], level: { above: 0, below: '$role.level' } })],
      deny: [Note.rule({ owner: { not: '$user.id' }, level: '*' })]
    }
  }
})
export const polling = postgresPolicy({ connectionString: 'postgres://localhost/shop', listen: false })

const numbered: Authenticator = { challenge: 'Key', identify: () => ({ id: 7, roles: 'writer' }) }
const tokens = bearer({ realm: 'shop', verify: async () => ({ id: 7, attributes: { team: undefined } }) })

const app = Fastify()
await app.register(authority, {
  policy,
  authenticate: [numbered, tokens],
  objects: [Note],
  mounts: ['/jobs'],
  onDecision ({ hint }: Decision, request) { request.log.info(hint?.trim()) }
})
app.get('/welcome', { config: { authority: 'optional' } }, async request => request.authority.user?.id)
app.get('/unowned', { config: { authority: { checks: [Note.check({ owner: null, level: DUMMY })] } } }, async () => 'ok')

/** A new kind of condition would stop this from compiling. */
function fieldsIn (condition: Condition<'owner'>): string[] {
  if (typeof condition === 'boolean') return []
  if ('and' in condition) return condition.and.flatMap(fieldsIn)
  if ('or' in condition) return condition.or.flatMap(fieldsIn)
  return 'not' in condition ? fieldsIn(condition.not) : [condition.field]
}

export function lists (profile: Profile): unknown[] {
  const notes: Filter<{ owner: string | null }> = profile.filter(Note, { level: 1 })
  const orders = profile.filter('GET', '/:shop/orders/:id', { params: { shop: 'a' }, unchecked: [Note] })
  const where: Sql = toSql(notes, { dialect: 'postgres', columns: { owner: 'n.owner' }, firstParameter: 2 })
  const { text, strings } = toSql(orders, { dialect: 'mysql', columns: { id: { sql: 'id', type: 'uuid' } } })
  const values: Array<string | number> = where.values
  const menus: Array<{ method: string, route: string, conditional?: true }> = profile.routes()
  return [[{ id: 7 }].filter(orders.matches), fieldsIn(notes.condition), text.length, strings.raw, values, menus]
}
