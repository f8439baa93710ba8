import Fastify from 'fastify'
import Type from 'typebox'
import authority, { basic, defineAuthObject, definePolicy } from 'fastify-authority'
import { postgresPolicy } from 'fastify-authority/postgres'
import { toSql } from 'fastify-authority/sql'
import probe from './probe.cjs'

const Order = defineAuthObject('ORDER', { id: Type.Integer() })
const policy = definePolicy({ roles: { clerk: { allow: [Order.rule({ id: { to: 10 } })] } }, users: { ana: ['clerk'] } })
// Its types must not need pg's, which are not installed.
export const fleetPolicy = (connectionString: string) => postgresPolicy({ connectionString })

const app = Fastify()
await app.register(authority, { policy, objects: [Order], authenticate: basic({ realm: 'shop', htpasswd: 'users.htpasswd' }) })
const schema = { params: Type.Object({ id: Type.Integer() }) }
app.get('/orders/:id', { schema, config: { authority: { resource: false, checks: [Order.check(schema, ({ params }) => params)] } } }, async request => request.authority.roles)
// It needs no driver.
toSql(app.authority.profile('ana').filter(Order), { dialect: 'sqlite', columns: { id: 'id' } })
await probe(app)
