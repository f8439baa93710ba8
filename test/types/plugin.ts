import type { FastifyError, FastifyReply, FastifyRequest } from 'fastify'
import pg from 'pg'
import authority, { basic, bearer, DUMMY } from 'fastify-authority'
import type { Authenticator, Decision, Identity, Profile } from 'fastify-authority'
import { postgresPolicy } from 'fastify-authority/postgres'
import { typeOf } from './exactly.js'
import { Refund, app } from './shop.js'

// Authenticators

const authenticate: Authenticator = {
  challenge: 'Key realm="shop"',
  async identify (request, reply) {
    typeOf(request).is<FastifyRequest>()
    typeOf(reply).is<FastifyReply>()
    return { id: 'ana', roles: ['reader', { role: 'publisher', with: { channel: [1, 'news'] }, until: '2027-03-31' }], attributes: { tenant: 'acme' } }
  }
}
basic({ realm: 'shop', htpasswd: new URL('users.htpasswd', import.meta.url) })
basic({ realm: 'shop', validate: (username, password) => username.length < password.length })
basic({ realm: 'shop', validate: async (id, _password, request) => request.ip === '::1' && { id } })
bearer({ realm: 'shop', verify: async token => token === '' ? undefined : { id: token } })
// @ts-expect-error it needs a file or a function
basic({ realm: 'shop' })
// @ts-expect-error but not both
basic({ realm: 'shop', htpasswd: 'users.htpasswd', validate: () => true })
// @ts-expect-error true is no identity
bearer({ realm: 'shop', verify: () => true })

// A callback may give a numeric id and a lone role, though an Identity has neither.
bearer({ realm: 'shop', verify: () => ({ id: 7, roles: 'boss' }) })
basic({ realm: 'shop', validate: async () => ({ id: 7, roles: 'boss' }) })
const byNumber: Authenticator = { challenge: 'Cookie', identify: request => ({ id: request.id.length, roles: 'boss' }) }
app.authority.profile(7)
app.authority.profile({ id: 7, roles: 'boss' })
typeOf(({} as Identity).id).is<string>()
// @ts-expect-error an id is text or a number
bearer({ realm: 'shop', verify: () => ({ id: 7n }) })
// @ts-expect-error in an authenticator of the app's too
const byObject: Authenticator = { challenge: 'Cookie', identify: () => ({ id: {} }) }
// @ts-expect-error which must give one
const byName: Authenticator = { challenge: 'Cookie', identify: async () => ({ name: 'ana' }) }

// Whoever wraps an authenticator gets an Identity from it.
const lowered = (inner: Authenticator): Authenticator => ({
  ...inner,
  async identify (request, reply) {
    const identity = await inner.identify(request, reply)
    typeOf(identity).is<Identity | undefined>()
    return identity && { ...identity, id: identity.id.toLowerCase() }
  }
})
typeOf({} as Awaited<ReturnType<Authenticator['identify']>>).is<Identity | undefined>()
app.authority.profile = (_user: string | Identity) => ({} as Profile)
bearer({ realm: 'shop', verify: token => ({ id: token, attributes: { queue: token.split(':').at(1) } }) })
const several = [basic({ realm: 'shop', htpasswd: 'users.htpasswd' })]
several.push(...[byNumber, byObject, byName].map(lowered))

// Options

const policy = 'policy.yaml'
app.register(authority, {
  policy: new URL(policy, import.meta.url),
  authenticate: [authenticate],
  objects: [Refund],
  checks: [Refund.check({ amount: DUMMY, currency: 'EUR' })],
  public: ['/documentation/*'],
  notFound: 'public',
  mode: 'report',
  watch: true,
  prefix: '/shop',
  onDecision (decision, request) {
    typeOf(decision).is<Decision>()
    typeOf(request).is<FastifyRequest>()
  }
})
app.register(authority, { policy: postgresPolicy({ pool: new pg.Pool() }), authenticate })
// @ts-expect-error the policy is required
app.register(authority, { authenticate })
// @ts-expect-error so is an authenticator
app.register(authority, { policy })
// @ts-expect-error an unknown option
app.register(authority, { policy, authenticate, wacth: true })
// @ts-expect-error an unknown mode
app.register(authority, { policy, authenticate, mode: 'audit' })

// Asking

const profile = app.authority.profile({ id: 'ana', roles: ['reader'] })
typeOf(app.authority.profile('ana')).is<Profile>()
typeOf(profile.user).is<Identity | undefined>()
typeOf(profile.roles).is<string[]>()
typeOf(profile.can('GET', '/orders/1')).is<boolean>()
typeOf(profile.can(Refund, { amount: DUMMY, currency: 'EUR' })).is<boolean>()
typeOf(profile.allowed('/orders/1')).is<string[]>()
typeOf(profile.explain('GET', '/orders/1')).is<Decision>()
typeOf(profile.explain('GET', '/orders/1').reason).is<
  'allowed' | 'public' | 'unauthenticated' | 'locked' | 'bad-path' | 'no-route' | 'no-resource' | 'no-method' | 'denied' | 'expired' | 'check-failed'
>()
typeOf(app.authority.reload()).is<Promise<void>>()
typeOf(app.authority.status().revision).is<string>()
profile.assert(Refund, { amount: 5, currency: 'GBP' })
// @ts-expect-error a field is missing
profile.can(Refund, { amount: 5 })
// @ts-expect-error the object has no such field
profile.can(Refund, { amount: 5, currency: 'EUR', region: 'north' })
// @ts-expect-error the value is outside the schema
profile.can(Refund, { amount: 5, currency: 'USD' })
// @ts-expect-error in assert too
profile.assert(Refund, { amount: '5', currency: 'EUR' })
// @ts-expect-error an object's name is not the object
profile.can('REFUND', { amount: 5, currency: 'EUR' })
// @ts-expect-error a method needs its URL
profile.can('GET')

// The helper itself can fail.

// @ts-expect-error any is not string
typeOf(JSON.parse('""')).is<string>()

// Limits

bearer({ realm: 'shop', verify: () => ({ id: 7, limitedTo: ['read-only', { role: 'admin', with: { org: 'acme' } }] }) })
app.authority.profile({ id: 'ana', limitedTo: 'read-only' })
app.get('/', async request => request.authority.user && app.authority.profile(request.authority.user).roles)
// @ts-expect-error null is not a way to say that there is no limit
app.authority.profile({ id: 'ana', limitedTo: null })
// @ts-expect-error nor is undefined
app.authority.profile({ id: 'ana', limitedTo: undefined })

// A refusal's decision

app.setErrorHandler<FastifyError>(async error => {
  typeOf(error.decision).is<Decision | undefined>()
  typeOf(error.decision?.limited).is<true | undefined>()
})

// An assignment may have the dates that a database gives.
declare const membership: { role: string, from: Date, until: Date | null }
bearer({ realm: 'shop', verify: () => ({ id: 'ana', roles: [membership], limitedTo: [membership] }) })
export const fromTable: Authenticator = { challenge: 'Test', identify: async () => ({ id: 'ana', roles: [membership] }) }
// @ts-expect-error a number is no time
bearer({ realm: 'shop', verify: () => ({ id: 'ana', roles: [{ role: 'admin', until: 5 }] }) })
