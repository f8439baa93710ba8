import assert from 'node:assert/strict'
import { createRequire } from 'node:module'
import Fastify from 'fastify'
import Type from 'typebox'
import authority, { defineAuthObject } from 'fastify-authority'
import { toMongo } from 'fastify-authority/mongo'
import { toPrisma } from 'fastify-authority/prisma'
import { openPostgres } from '../postgres/database.js'
import { byHeader } from '../helpers.js'
import { openPrisma, startMongo } from '../stores/servers.js'
import { alternate, duration, report, timing } from './rounds.js'

// It needs what test/stores does: `npm ci --prefix test/stores`, and mongod on the PATH.

const ROWS = 1_000_000
const PAGE = 20
const KINDS = ['secret', 'plain', 'rush']
const Order = defineAuthObject('ORDER', { activity: Type.String(), plant: Type.String(), kind: Type.String() })

// One row in a thousand: 5 plants of 5,000.
const plants = Array.from({ length: 5 }, (_, index) => `p${index * 997}`)
const policy = {
  roles: {
    clerk: { allow: [Order.rule({ activity: 'read', plant: '$user.plants', kind: '*' })] },
    outsider: { deny: [Order.rule({ activity: '*', plant: '*', kind: 'secret' })] }
  },
  users: {
    ana: { roles: ['clerk'], attributes: { plants } },
    ben: { roles: ['clerk', 'outsider'], attributes: { plants } }
  }
}

// A store has `translate(filter)`, the queries `written` by hand for each user, `page(query)` and `plan(query)`.

async function prismaStore (t) {
  const postgres = await openPostgres(t)
  const { prisma } = await openPrisma(postgres, 7)
  const { prisma: logging } = await openPrisma(postgres, 7, { log: [{ emit: 'event', level: 'query' }] })
  t.teardown(() => Promise.all([prisma.$disconnect(), logging.$disconnect()]))
  await postgres.query(`INSERT INTO "Order" (id, "plantCode", amount, kind)
    SELECT n, 'p' || abs(hashint4(n)::bigint) % 5000, n, ($1::text[])[n % 3 + 1]
    FROM generate_series(1, ${ROWS}) n`, [KINDS])
  await postgres.query('CREATE INDEX by_plant ON "Order" ("plantCode")')
  await postgres.query('VACUUM ANALYZE "Order"')

  // For a page by id, PostgreSQL walks the primary key instead, with a hand-written `where` too.
  const page = (where, client = prisma) => client.order.findMany({ where, orderBy: { amount: 'asc' }, take: PAGE })
  const ana = { plantCode: { in: plants } }
  return {
    translate: filter => toPrisma(filter, { dialect: 'postgres', fields: { plant: 'plantCode', kind: 'kind' } }),
    written: { ana, ben: { ...ana, NOT: { kind: { equals: 'secret', mode: 'insensitive' } } } },
    page,
    async plan (where) {
      const logged = new Promise(resolve => logging.$on('query', resolve))
      await page(where, logging)
      const { query, params } = await logged
      return postgres.query(`EXPLAIN ${query}`, JSON.parse(params))
    }
  }
}

async function mongoStore (t) {
  const { MongoClient } = createRequire(new URL('../stores/', import.meta.url))('mongodb')
  const client = await MongoClient.connect(await startMongo(t))
  t.teardown(() => client.close())
  const orders = client.db().collection('orders')
  let random = 1
  for (let start = 0; start < ROWS; start += 10_000) {
    await orders.insertMany(Array.from({ length: 10_000 }, (_, index) => {
      random = random * 48_271 % 2_147_483_647
      return { _id: start + index, plant: `p${random % 5000}`, kind: KINDS[(start + index) % 3] }
    }))
  }
  await orders.createIndex({ plant: 1, _id: 1 }, { name: 'by_plant' })

  const cursorOf = query => orders.find(query).sort('_id').limit(PAGE)
  const ana = { plant: { $in: plants } }
  return {
    translate: filter => toMongo(filter, { fields: { plant: 'plant', kind: 'kind' } }),
    written: { ana, ben: { ...ana, kind: { $not: /^secret$/i } } },
    page: query => cursorOf(query).toArray(),
    plan: async query => (await cursorOf(query).explain('queryPlanner')).queryPlanner.winningPlan
  }
}

async function firstPages (app, name, { translate, written, page, plan }) {
  for (const [user, rules] of [['ana', 'an allow rule'], ['ben', 'with a deny rule']]) {
    const profile = app.authority.profile(user)
    const filtered = () => translate(profile.filter(Order, { activity: 'read' }))
    const expected = await page(written[user])
    assert.equal(expected.length, PAGE)
    assert.deepEqual(await page(filtered()), expected)
    assert.match(JSON.stringify(await plan(filtered())), /by_plant/)

    const { ours, byHand } = await alternate(21, {
      ours: timing(40, () => page(filtered())),
      byHand: timing(40, () => page(written[user]))
    })
    const measure = `First page of 1,000,000 rows in ${name}, against a hand-written query: ${rules}`
    report(measure, `${duration(ours)}, by hand ${duration(byHand)}`, ours / byHand, '×')
  }
}

export async function stores () {
  const app = Fastify()
  await app.register(authority, { policy, objects: [Order], authenticate: byHeader })
  await app.ready()
  for (const [name, open] of [['Prisma', prismaStore], ['MongoDB', mongoStore]]) {
    const closers = []
    try {
      await firstPages(app, name, await open({ teardown: close => closers.unshift(close) }))
    } finally {
      for (const close of closers) await close()
    }
  }
  await app.close()
}
