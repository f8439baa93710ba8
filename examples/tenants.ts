import Fastify from 'fastify'
import type { FastifyInstance } from 'fastify'
import authority, { definePolicy } from 'fastify-authority'
import type { Authenticator } from 'fastify-authority'

// Many tenants under one set of roles. The tenant is a segment of the resource, and a variable stands for it in a rule.

const policy = definePolicy({
  roles: {
    // The user's own tenant: an attribute, which the identity or the policy gives.
    member: { allow: [{ method: 'GET', resource: '/tenants/$user.tenant/*' }] },
    // The tenants that one assignment names.
    accountant: { allow: [{ method: ['GET', 'POST'], resource: '/tenants/$role.tenant/invoices' }] }
  },
  everyone: ['member'],
  users: {
    ben: { roles: [{ role: 'accountant', with: { tenant: ['acme', 'globex'] } }] }
  }
})

/** `authenticate` gives identities such as `{ id: 'ana', attributes: { tenant: 'acme' } }`. */
export async function build (authenticate: Authenticator): Promise<FastifyInstance> {
  const app = Fastify()
  await app.register(authority, { policy, authenticate })

  await app.register(async tenant => {
    // The guard has judged `params.tenant`, so that is the value to give to a query.
    tenant.get<{ Params: { tenant: string } }>('/invoices', async ({ params }) => ({ tenant: params.tenant, invoices: [] }))
    tenant.post('/invoices', async (_request, reply) => reply.code(201).send())
    tenant.get('/staff', async () => [])
  }, { prefix: '/tenants/:tenant' })
  return app
}
