import Fastify from 'fastify'
import Type from 'typebox'
import authority, { defineAuthObject, definePolicy, DUMMY } from 'fastify-authority'
import type { Authenticator, PolicyDocument } from 'fastify-authority'
import { Refund } from './shop.js'

declare const authenticate: Authenticator

// Rules

const Desk = defineAuthObject('DESK', { region: Type.String(), night: Type.Boolean() })

Refund.rule({ amount: { to: 500 }, currency: '*' })
Refund.rule({ amount: [5, { from: 10, to: '$role.limit' }], currency: ['EUR', 'G*', '$user.currency'] })
Desk.rule({ region: ['EU*', { from: 'a', to: 'f' }], night: false })
// @ts-expect-error a field is missing
Refund.rule({ amount: '*' })
// @ts-expect-error a field is misspelt
Refund.rule({ amount: '*', curency: '*' })
// @ts-expect-error the value is outside the schema
Refund.rule({ amount: '*', currency: ['EUR', 'USD'] })
// @ts-expect-error a number has no prefix
Refund.rule({ amount: '1*', currency: '*' })
// @ts-expect-error a range of numbers ends in a number
Refund.rule({ amount: { to: '500' }, currency: '*' })
// @ts-expect-error a range has no such key
Refund.rule({ amount: { upTo: 500 }, currency: '*' })
// @ts-expect-error there is no such variable
Refund.rule({ amount: '$team.limit', currency: '*' })
// @ts-expect-error DUMMY belongs in a check
Refund.rule({ amount: DUMMY, currency: '*' })
// @ts-expect-error booleans have no range
Desk.rule({ region: '*', night: { from: false } })

const Task = defineAuthObject('TASK', { owner: Type.Union([Type.Integer(), Type.Null()]) })
Task.rule({ owner: ['*', null] })
Task.rule({ owner: { not: [null, '$user.id', { above: 0, to: 9 }] } })
Task.check({ owner: null })
Refund.rule({ amount: { above: 0, below: '$role.limit' }, currency: { not: 'G*' } })
// @ts-expect-error the field does not admit null
Refund.rule({ amount: ['*', null], currency: '*' })
// @ts-expect-error nor in a check
Refund.check({ amount: null, currency: 'EUR' })
// @ts-expect-error null ends no range
Task.rule({ owner: { below: null } })
// @ts-expect-error two ends on one side
Refund.rule({ amount: { from: 0, above: 0 }, currency: '*' })
// @ts-expect-error "not" is a field's whole value
Refund.rule({ amount: [1, { not: 2 }], currency: '*' })
// @ts-expect-error it holds no other
Refund.rule({ amount: { not: { not: 2 } }, currency: '*' })
// @ts-expect-error nor a star
Refund.rule({ amount: { not: '*' }, currency: '*' })
// @ts-expect-error and stands beside no range
Refund.rule({ amount: { not: 2, to: 5 }, currency: '*' })

// Policies

const policy = definePolicy({
  version: 1,
  roles: {
    reader: { description: 'Reads', allow: [{ method: 'GET', resource: '/channel/*' }], deny: [{ method: '*', resource: ['/channel/audit/*'] }] },
    publisher: { allow: [{ method: ['GET', 'POST'], resource: '/channel/$role.channel/' }] },
    cashier: { includes: ['reader'], allow: [Refund.rule({ amount: { to: 500 }, currency: '*' }), { object: 'DESK', fields: { region: 'EU*', night: true } }] }
  },
  everyone: ['reader'],
  users: {
    ana: ['reader'],
    ben: {
      roles: ['cashier', { role: 'publisher', with: { channel: [123, 124] }, from: '2027-01-01', until: '2027-03-31' }],
      attributes: { tenant: 'acme' },
      locked: false
    }
  }
})
Fastify().register(authority, { policy, authenticate })
export const widened: PolicyDocument = policy

const roles = { reader: {}, writer: {} }
definePolicy({ roles, everyone: ['reader'], users: { ana: ['writer'] } })
// @ts-expect-error a role is misspelt in everyone
definePolicy({ roles, everyone: ['raeder'] })
definePolicy({ roles, visitors: ['reader', { role: 'writer', with: { org: 'demo' } }] })
// @ts-expect-error in visitors
definePolicy({ roles, visitors: ['raeder'] })
// @ts-expect-error in an assignment of visitors
definePolicy({ roles, visitors: [{ role: 'raeder' }] })
// @ts-expect-error in a user's list
definePolicy({ roles, users: { ana: ['raeder'] } })
// @ts-expect-error in a user's roles
definePolicy({ roles, users: { ana: { roles: ['raeder'] } } })
// @ts-expect-error in an assignment
definePolicy({ roles, users: { ana: [{ role: 'raeder' }] } })
// @ts-expect-error in includes
definePolicy({ roles: { reader: {}, writer: { includes: ['raeder'] } } })
// @ts-expect-error a role has no such key
definePolicy({ roles: { reader: { denny: [] } } })
// @ts-expect-error a user has no such key
definePolicy({ roles, users: { ana: { lockd: true } } })
// @ts-expect-error a rule needs its method
definePolicy({ roles: { reader: { deny: [{ resource: '/*' }] } } })
// @ts-expect-error a rule is for a resource or for an object
definePolicy({ roles: { reader: { allow: [{ method: 'GET', resource: '/*', object: 'DESK', fields: {} }] } } })

definePolicy({ roles: { admin: { per: 'org' } } })
// @ts-expect-error a role is held per one variable
definePolicy({ roles: { admin: { per: ['org', 'team'] } } })

// A policy from a function

Fastify().register(authority, { policy: () => policy, authenticate })
Fastify().register(authority, { policy: async () => ({ roles: { reader: {} }, visitors: ['reader'] }), authenticate })
// @ts-expect-error it gives a document, not a path
Fastify().register(authority, { policy: () => 'policy.yaml', authenticate })
// @ts-expect-error it must give something
Fastify().register(authority, { policy: async () => {}, authenticate })
