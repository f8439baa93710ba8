// This compiles against version 0.3.0. It uses what that added to the earlier versions, whose programs are beside it.
import Fastify, { type FastifyError } from 'fastify'
import { z } from 'zod'
import authority, { bearer, defineAuthObject, definePolicy } from 'fastify-authority'
import type { Assignment, Filter, Profile } from 'fastify-authority'
import { toMongo } from 'fastify-authority/mongo'
import { toPrisma } from 'fastify-authority/prisma'
import { toSql } from 'fastify-authority/sql'

const Project = defineAuthObject('PROJECT', { org: z.string(), shared: z.boolean() })
const policy = definePolicy({
  roles: {
    member: { per: 'org', allow: [Project.rule({ org: '$role.org', shared: true })] },
    guest: { allow: [{ method: 'GET', resource: '/showcase' }] }
  },
  visitors: ['guest']
})
const membership: Assignment = { role: 'member', with: { org: 'acme' }, until: '2027-03-31' }
const keys = bearer({ realm: 'shop', verify: () => ({ id: 'ana', roles: [membership], limitedTo: ['guest'] }) })

const app = Fastify()
await app.register(authority, { policy: async () => policy, authenticate: keys, objects: [Project] })
app.get('/showcase', { config: { authority: { visitors: true } } }, async () => 'ok')
app.setErrorHandler<FastifyError>(async ({ decision }) => ({ isLimited: decision?.limited === true }))

export function endsOf ({ user }: Profile): Array<string | undefined> {
  return (user?.roles ?? []).map(held => typeof held === 'string' ? undefined : held.until)
}

function sqlOf<Row> (filter: Filter<Row>, options: Parameters<typeof toSql<Row>>[1]): string {
  return toSql<Row>(filter, options).text
}

export function lists (profile: Profile): unknown[] {
  const projects: Filter<{ shared: boolean }> = profile.filter(Project, { org: 'acme' })
  const row: Parameters<typeof projects.matches>[0] = { shared: true }
  const standIn: typeof projects = { condition: true, matches: ({ shared }) => shared }
  return [
    [row].filter(standIn.matches),
    [{ id: 7 }].filter(profile.filter(Project, { org: 'acme', shared: true }).matches),
    sqlOf(projects, { dialect: 'sqlite', columns: { shared: 'shared' } }),
    toPrisma(projects, { dialect: 'postgres', fields: { shared: { path: 'shared', required: true } } }).AND,
    toMongo(profile.filter(Project), { fields: { org: { path: 'org', type: 'integer' }, shared: 'shared' } }).$and
  ]
}
