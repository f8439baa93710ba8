import { sql } from 'kysely'
import type { Kysely } from 'kysely'
import Type from 'typebox'
import { defineAuthObject, DUMMY } from 'fastify-authority'
import type { Condition, Filter, Profile } from 'fastify-authority'
import { toMongo } from 'fastify-authority/mongo'
import { toPrisma } from 'fastify-authority/prisma'
import { toSql } from 'fastify-authority/sql'
import { typeOf } from './exactly.js'

declare const profile: Profile
const dialect = 'postgres'
const Order = defineAuthObject('ORDER', {
  activity: Type.Enum(['read', 'change']),
  plant: Type.Union([Type.String(), Type.Null()]),
  amount: Type.Number()
})

// An object's filter

const orders = profile.filter(Order, { activity: 'read' })
typeOf(orders).is<Filter<{ plant: string | null, amount: number }>>()
typeOf(orders.condition).is<Condition<'plant' | 'amount'>>()
typeOf(profile.filter(Order, { activity: DUMMY, plant: null })).is<Filter<{ amount: number }>>()
typeOf(profile.filter(Order).condition).is<Condition<'activity' | 'plant' | 'amount'>>()
// @ts-expect-error a fixed field is misspelt
profile.filter(Order, { activity: 'read', plnt: '1000' })
// @ts-expect-error the value is outside the schema
profile.filter(Order, { activity: 'delete' })
// @ts-expect-error undefined would match no row
profile.filter(Order, { activity: undefined })
declare const perhaps: { plant?: string }
// @ts-expect-error the field may be open or fixed
profile.filter(Order, perhaps)

declare const rows: Array<{ id: number, plant: string, amount: number }>
typeOf(rows.filter(orders.matches)).is<typeof rows>()
orders.matches({ plant: '1000', amount: 5, activity: 'change' })
// @ts-expect-error an open field is missing
orders.matches({ plant: '1000' })
// @ts-expect-error an open field is misspelt
orders.matches({ plant: '1000', amont: 5 })
// @ts-expect-error a row cannot leave a field unchecked
orders.matches({ plant: '1000', amount: DUMMY })

// A route's filter

type Value = string | number | bigint
const projects = profile.filter('GET', '/t/:tenant/projects/:id', { params: { tenant: 'acme' }, unchecked: [Order] })
typeOf(projects).is<Filter<{ id: Value }>>()
typeOf(profile.filter('GET', '/a::b/::c/:year(^\\d+$)/:page?')).is<Filter<{ year: Value, page: Value }>>()
// @ts-expect-error the route has no such parameter
profile.filter('GET', '/t/:tenant/projects/:id', { params: { tenant: 'acme', key: 7 } })
// @ts-expect-error a parameter is missing
projects.matches({})
declare const unknownRoute: string
profile.filter('GET', unknownRoute, { params: { tenant: 'acme' } }).matches(rows[0]!)
declare const prefix: string
profile.filter('GET', `${prefix}/projects/:id`).matches(rows[0]!)

// SQL

const where = toSql(orders, { dialect, columns: { plant: { sql: 'o.plant', type: 'integer' }, amount: 'o.amount' } })
typeOf(where.values).is<Array<string | number>>()
declare function tag (strings: TemplateStringsArray, ...values: unknown[]): void
tag(where.strings, ...where.values)
toSql(projects, { dialect: 'mysql', columns: { id: { sql: 'p.id', type: 'uuid' } } })
toSql(orders, { dialect, columns: { plant: { sql: 'o.built', type: 'timestamp' }, amount: 'o.amount' } })
// @ts-expect-error there is no such type
toSql(orders, { dialect, columns: { plant: { sql: 'o.built', type: 'timestamptz' }, amount: 'o.amount' } })
// @ts-expect-error a column is missing
toSql(orders, { dialect, columns: { plant: 'plant' } })
// @ts-expect-error a column is misspelt
toSql(orders, { dialect, columns: { plant: 'plant', amont: 'amount' } })
toSql(orders, { dialect, columns: { plant: 'plant', amount: 'amount', activity: 'activity' } })
toSql(projects, { dialect, columns: { id: 'id', tenant: { sql: 'tenant', type: 'uuid' } } })
// @ts-expect-error a given field is misspelt, and so would select nothing
toSql(orders, { dialect, columns: { plant: 'plant', amount: 'amount', activty: 'activity' } })
const unchecked = profile.filter(Order, { activity: 'read', plant: DUMMY })
// @ts-expect-error DUMMY is no value that a column could have
toSql(unchecked, { dialect, columns: { plant: 'plant', amount: 'amount' } })
// @ts-expect-error a parameter's column is missing
toSql(projects, { dialect, columns: {} })
// @ts-expect-error there is no such dialect
toSql(projects, { dialect: 'oracle', columns: { id: 'id' } })

// Prisma

toPrisma(orders, { dialect, fields: { plant: { path: 'plant.id', type: 'uuid', required: true }, amount: 'amount' } })
toPrisma(projects, { dialect, fields: { id: { path: 'id', type: 'integer' } } })
// @ts-expect-error a field is missing
toPrisma(orders, { dialect, fields: { plant: 'plant' } })
toPrisma(orders, { dialect, fields: { plant: 'plant', amount: 'amount', activity: 'activity' } })
// @ts-expect-error a parameter is missing
toPrisma(projects, { dialect, fields: {} })
// @ts-expect-error the dialect is required
toPrisma(projects, { fields: { id: 'id' } })
// @ts-expect-error Prisma ignores letter case in MySQL
toPrisma(projects, { dialect: 'mysql', fields: { id: 'id' } })

// MongoDB

declare const ObjectId: new (hex?: string) => { toHexString: () => string }
toMongo(orders, { fields: { plant: { path: 'plant', type: ObjectId }, amount: 'total.net' } })
toMongo(projects, { fields: { id: '_id', tenant: 'tenant' } })
// @ts-expect-error a field is missing
toMongo(orders, { fields: { plant: 'plant' } })
// @ts-expect-error a field is misspelt
toMongo(orders, { fields: { plant: 'plant', amont: 'amount' } })
// @ts-expect-error the class is no ObjectId
toMongo(projects, { fields: { id: { path: 'id', type: String } } })

// The line for Kysely in docs/lists.md

declare const kysely: Kysely<{ orders: { id: number } }>
await kysely.selectFrom('orders').select('id').where(sql<boolean>(where.strings, ...where.values)).execute()

// A user's routes

typeOf(profile.routes().map(({ conditional }) => conditional)).is<Array<true | undefined>>()
