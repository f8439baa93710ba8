// This compiles against version 0.1.0. It gives each exported type a value, and takes one from it.
import Fastify from 'fastify'
import type { FastifyReply, FastifyRequest } from 'fastify'
import Type from 'typebox'
import authority, { DUMMY, basic, bearer, defineAuthObject, definePolicy } from 'fastify-authority'
import type {
  Assignment, AuthObject, Authenticator, AuthorityOptions, Check, Decision, Identity, PolicyDocument, PolicySource,
  Profile
} from 'fastify-authority'
import { postgresPolicy } from 'fastify-authority/postgres'

const Refund = defineAuthObject('REFUND', { amount: Type.Number(), currency: Type.Enum(['EUR', 'GBP']) })
const objects: AuthObject[] = [Refund]
const schema = { body: Type.Object(Refund.fields) }
const checks: [Check, ...Check[]] = [
  Refund.check({ amount: DUMMY, currency: 'EUR' }),
  Refund.check(schema, ({ body }) => body),
  Refund.check<{ Params: { amount: number } }>(async ({ params }) => ({ amount: params.amount, currency: DUMMY }))
]

const assignment: Assignment = { role: 'cashier', with: { till: [1, 'a'] }, from: '2027-01-01', until: '2027-03-31' }
const policy: PolicyDocument = definePolicy({
  version: 1,
  roles: {
    reader: { description: 'Reads', allow: [{ method: 'GET', resource: '/*' }, { method: ['PUT'], resource: ['/a'] }] },
    cashier: {
      includes: ['reader'],
      allow: [Refund.rule({ amount: [5, { from: 10, to: '$role.limit' }], currency: ['EUR', 'G*', '$user.currency'] })],
      deny: [{ object: Refund.name, fields: { amount: '*', currency: 'GBP' } }]
    }
  },
  everyone: ['reader'],
  users: { ana: ['reader'], ben: { roles: [{ role: 'cashier' }], attributes: { tenant: 'acme' }, locked: false } }
})
export const sources: PolicySource[] = [
  postgresPolicy({ connectionString: process.env.DATABASE_URL, name: 'shop' }),
  postgresPolicy({ pool: { totalCount: 0, connect () {} } })
]
export const policies: Array<AuthorityOptions['policy']> = [policy, 'a.yaml', new URL('file:///a.yaml'), ...sources]

const ana: Identity = { id: 'ana', roles: ['reader', assignment], attributes: { tenant: 'acme', till: [1, 2] } }
const staff = basic({ realm: 'shop', htpasswd: 'users.htpasswd' })
const own: Authenticator = { challenge: 'Key', securityScheme: { type: 'apiKey' }, identify: async () => ana }

/** An authenticator that wraps another reads what that one gives. */
export function inLowerCase (inner: Authenticator): Authenticator {
  async function identify (request: FastifyRequest, reply: FastifyReply): Promise<Identity | undefined> {
    const user = await inner.identify(request, reply)
    return user && { ...user, id: user.id.toLowerCase(), roles: user.roles?.filter(role => role !== 'root') }
  }
  return { ...inner, identify }
}

/** A new reason would stop this from compiling. */
const isRefusal: Record<Decision['reason'], boolean> = {
  allowed: false,
  public: false,
  unauthenticated: true,
  locked: true,
  'bad-path': true,
  'no-route': false,
  'no-resource': true,
  'no-method': true,
  denied: true,
  expired: true,
  'check-failed': true
}

function onDecision (decision: Decision, request: FastifyRequest): void {
  const { user, method, route, resource, role, rule, object, field } = decision
  const texts: Array<string | undefined> = [user, method, route, resource, role, object, field, rule?.place]
  const flags: Array<boolean | undefined> = [decision.allowed, decision.conditional, isRefusal[decision.reason]]
  request.log.info({ texts, flags, status: decision.status.toFixed(), allow: decision.allow?.join() })
}

const app = Fastify()
await app.register(authority, {
  policy,
  authenticate: [
    inLowerCase(staff),
    own,
    basic({ realm: 'shop', validate: async (id, password, request) => request.ip === password && { id } }),
    bearer({ realm: 'shop', verify: token => token === '' ? undefined : ana })
  ],
  objects,
  checks,
  public: ['/documentation/*'],
  notFound: 'public',
  mode: 'report',
  watch: true,
  onDecision
})

async function handler (request: FastifyRequest): Promise<unknown> {
  const profile: Profile = request.authority
  profile.assert(Refund, { amount: 5, currency: 'GBP' })
  const user: Identity | undefined = profile.user
  const lists: string[][] = [profile.roles, profile.allowed('/')]
  const answers: boolean[] = [profile.can('GET', '/'), profile.can(Refund, { amount: DUMMY, currency: 'EUR' })]
  return { id: user?.id.length, lists, answers }
}
app.get('/a', { config: { authority: 'public' } }, handler)
app.get('/b', { config: { authority: 'authenticated' } }, handler)
app.post('/c', { schema, config: { authority: { checks } } }, handler)
app.post('/d', { schema, config: { authority: { resource: false, checks } } }, handler)

export const reloaded: Promise<void> = app.authority.reload()
export const status: { revision: string, loadedAt: string, error?: string } = app.authority.status()
export const manifest: string = JSON.stringify(app.authority.manifest())
export const decisions: Decision[] = [ana, 'ben'].map(user => app.authority.profile(user).explain('GET', '/'))
