import Type from 'typebox'
import { defineAuthObject, DUMMY } from 'fastify-authority'
import type { AuthObject, Check } from 'fastify-authority'
import { typeOf } from './exactly.js'
import { Refund } from './shop.js'

// Constant checks

typeOf(Refund.check({ amount: DUMMY, currency: 'EUR' })).is<Check>()
// @ts-expect-error a field is missing
Refund.check({ amount: 1 })
// @ts-expect-error a field is misspelt
Refund.check({ amount: 1, curency: 'EUR' })
// @ts-expect-error the object has no such field
Refund.check({ amount: 1, currency: 'EUR', region: 'north' })
// @ts-expect-error the value is outside the schema
Refund.check({ amount: 1, currency: 'USD' })
// @ts-expect-error text is no number
Refund.check({ amount: '1', currency: 'EUR' })
// @ts-expect-error undefined is not DUMMY
Refund.check({ amount: undefined, currency: 'EUR' })
// @ts-expect-error nor is another symbol
Refund.check({ amount: Symbol('DUMMY'), currency: 'EUR' })
// @ts-expect-error a star belongs in a rule
Refund.check({ amount: 1, currency: '*' })

// Checks typed by the route's schema

const schema = {
  body: Type.Object({ amount: Type.Number(), currency: Type.Enum(['EUR', 'GBP']), tip: Type.Optional(Type.Number()) }),
  params: Type.Object({ id: Type.Integer() }),
  querystring: Type.Object({ currency: Type.String() }),
  headers: Type.Object({ 'x-till': Type.String() }),
  response: { 200: Type.String() }
}

Refund.check(schema, ({ body, params, query, headers }) => {
  typeOf(body.currency).is<'EUR' | 'GBP'>()
  typeOf(params.id).is<number>()
  typeOf(query.currency).is<string>()
  typeOf(headers['x-till']).is<string>()
  return body
})
Refund.check(schema, async ({ body }) => ({ amount: body.amount, currency: 'EUR' }))
Refund.check(schema, ({ body }) => ({ amount: DUMMY, currency: body.currency }))
Refund.check(schema, async ({ body }) => ({ amount: body.tip ?? DUMMY, currency: DUMMY }))
Refund.check({ params: schema.params }, ({ body, params }) => {
  typeOf(body).is<unknown>()
  return { amount: params.id, currency: 'GBP' }
})
// @ts-expect-error a field is missing
Refund.check(schema, ({ body }) => ({ amount: body.amount }))
// @ts-expect-error a field is missing, in a promise
Refund.check(schema, async ({ body }) => ({ amount: body.amount }))
// @ts-expect-error the body has no such property
Refund.check(schema, ({ body }) => ({ amount: body.total, currency: 'EUR' }))
// @ts-expect-error an optional property may be undefined
Refund.check(schema, ({ body }) => ({ amount: body.tip, currency: 'EUR' }))
// @ts-expect-error the query's text may be outside the field's schema
Refund.check(schema, ({ query }) => ({ amount: 1, currency: query.currency }))
// @ts-expect-error a schema goes with a function
Refund.check(schema, { amount: 1, currency: 'EUR' })

// Checks typed by hand

interface P { amount: number }

Refund.check<{ Params: P }>(request => {
  typeOf(request.params).is<P>()
  typeOf(request.body).is<unknown>()
  return { amount: request.params.amount, currency: 'EUR' }
})
Refund.check(async ({ url }) => ({ amount: url.length, currency: DUMMY }))
// @ts-expect-error the parameters have no such property
Refund.check<{ Params: P }>(({ params }) => ({ amount: params.total, currency: 'EUR' }))
// @ts-expect-error an untyped body is unknown
Refund.check(({ body }) => body)
// @ts-expect-error it gives no values
Refund.check(() => {})

// Objects

const Door = defineAuthObject('DOOR', { floor: Type.Integer(), side: Type.Union([Type.Literal('in'), Type.Literal('out')]), night: Type.Boolean() })
Door.check({ floor: 1, side: 'in', night: false })
// @ts-expect-error the value is outside the union
Door.check({ floor: 1, side: 'up', night: false })
// @ts-expect-error a field is a schema, not a value
defineAuthObject('DOOR', { floor: 1 })

export const objects: AuthObject[] = [Refund, Door]
