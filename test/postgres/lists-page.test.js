import { readFileSync } from 'node:fs'
import { sql as drizzleSql } from 'drizzle-orm'
import { drizzle } from 'drizzle-orm/node-postgres'
import { integer, pgTable } from 'drizzle-orm/pg-core'
import Knex from 'knex'
import { Kysely, PostgresDialect, sql as kyselySql } from 'kysely'
import pg from 'pg'
import t from 'tap'
import Type from 'typebox'
import { z } from 'zod'
import { defineAuthObject } from 'fastify-authority'
import { toSql } from 'fastify-authority/sql'
import { byHeader, guardedApp, ok } from '../helpers.js'
import { holding } from '../ask/asking.js'
import { openPostgres } from './database.js'

// The SQL examples of the README and of docs/lists.md, run as they are written.

const readme = readFileSync('README.md', 'utf8')
const docs = readFileSync('docs/lists.md', 'utf8')
const AsyncFunction = (async () => {}).constructor

const idsOf = rows => rows.map(({ id }) => id)

/** The page's first block of code that holds this text, without its imports. */
function blockOf (page, text) {
  const blocks = [...page.matchAll(/^```[jt]s\n([^]*?)^```/gm)].map(([, code]) => code)
  return blocks.find(code => code.includes(text)).replaceAll(/^import .*/gm, '')
}

function run (code, scope) {
  return AsyncFunction('toSql', ...Object.keys(scope), code)(toSql, ...Object.values(scope))
}

/** An app in which every request is by a user who holds these rules. */
function appWith (t, allow, objects = []) {
  const authenticate = { ...byHeader, identify: () => ({ id: 'ana', roles: ['clerk'] }) }
  return guardedApp(t, { policy: { roles: { clerk: { allow } } }, objects, authenticate }, { logger: false })
}

t.test('the examples of SQL', async t => {
  const postgres = await openPostgres(t)
  const pool = new pg.Pool({ connectionString: postgres.url })
  t.teardown(() => pool.end())
  await postgres.query(`CREATE TABLE orders (id integer PRIMARY KEY, plant citext, amount numeric, extra jsonb);
    INSERT INTO orders VALUES (1, 'a?', 5, '{"rush": 1}'), (2, 'A?', 5, '{}'), (3, 'a?', 500.5, '{}'),
      (4, NULL, 5, '{}'), (5, 'Straße', 5, '{}'), (7, 'Stray', 5, '{"rush": 1}')`)

  t.test('the README lists orders by an integer key, with its type declared or not', async t => {
    const declared = blockOf(readme, 'toSql(')
    const undeclared = declared.replace("{ sql: 'o.id', type: 'integer' }", "'o.id'")
    t.not(undeclared, declared)
    const shown = readme.match(/resource: \[(\/orders, .*?)\]/)[1].split(', ')
    for (const code of [declared, undeclared]) {
      for (const more of [[], ['/orders/export'], ['/orders/99999999999'], ['/orders/07']]) {
        const app = await appWith(t, [{ method: 'GET', resource: [...shown, ...more] }])
        app.get('/orders/export', ok)
        app.get('/orders/:id', ok)
        await run(code, { app, pool })
        const response = await app.inject('/orders')
        t.equal(response.statusCode, 200)
        t.strictSame(idsOf(response.json()), [3, 7])
      }
    }
  })

  t.test('the first example lists orders by an object', async t => {
    const code = blockOf(docs, "app.get('/orders'")
    const Order = await run(`${code}; return Order`, { app: { get () {} }, defineAuthObject, z })
    const reading = Order.rule({ activity: 'read', plant: 'a?', amount: { to: 500 } })
    const app = await appWith(t, [{ method: 'GET', resource: '/orders' }, reading], [Order])
    const rows = await postgres.query('SELECT id, plant, amount::float8 FROM orders')
    await run(code, { app, rows, defineAuthObject: () => Order, z })
    const response = await app.inject('/orders')
    t.strictSame(idsOf(response.json()), [1])
  })

  t.test('a given organisation selects its issues', async t => {
    await postgres.query(`CREATE TABLE issues (id integer, org text, author text);
      INSERT INTO issues VALUES (1, 'acme', 'ben'), (2, 'bolt', 'eve')`)
    const fields = { org: z.string(), action: z.string(), author: z.string() }
    const { object, profileOf } = await holding(t, fields, { allow: [{ org: 'acme', action: '*', author: '*' }] })
    const { text, values } = await run(`${blockOf(docs, 'inAcme')}return inAcme`, { authority: profileOf(), Issue: object })
    t.strictSame(idsOf(await postgres.query(`SELECT id FROM issues WHERE ${text}`, values)), [1])
  })

  t.test('pg, Knex, Drizzle and Kysely take a filter, even with the ? of jsonb in a column', async t => {
    const { filterOf } = await holding(t, { plant: Type.Union([Type.String(), Type.Null()]), amount: Type.Number() }, {
      allow: [{ plant: ['a?', 'b', 'Str*', null], amount: { to: 500 } }],
      deny: [{ plant: 'strasse', amount: '*' }]
    })
    const knex = Knex({ client: 'pg', connection: postgres.url })
    t.teardown(() => knex.destroy())
    const scopes = {
      pg: { pool },
      Knex: { knex },
      Drizzle: { drizzle: drizzle(pool), table: pgTable('orders', { id: integer() }), sql: drizzleSql },
      Kysely: { kysely: new Kysely({ dialect: new PostgresDialect({ pool }) }), sql: kyselySql }
    }

    const [making] = docs.match(/^const where = toSql.*/m)
    const withJsonb = making.replace("'orders.amount'", '"CASE WHEN orders.extra ? \'rush\' THEN orders.amount END"')
    for (const [name, scope] of Object.entries(scopes)) {
      const asking = docs.match(new RegExp(`^// ${name}.*\n(.*)`, 'm'))[1].replace('<boolean>', '')
      for (const [start, ids] of [[making, [1, 4, 7]], [withJsonb, [1, 7]]]) {
        const result = await run(`${start}\nreturn ${asking}`, { readable: filterOf(), ...scope })
        t.strictSame(idsOf(result.rows ?? result), ids, name)
      }
    }
  })

  t.test('the line for Kysely is among the tests of types', async t => {
    const [line] = docs.match(/^await kysely.*/m)
    t.ok(readFileSync('test/types/lists.ts', 'utf8').includes(line))
  })

  t.test('a relation is joined', async t => {
    await postgres.query(`CREATE TABLE projects (id integer); INSERT INTO projects VALUES (1), (2), (3);
      CREATE TABLE members (project integer, user_id text);
      INSERT INTO members VALUES (1, 'ben'), (2, 'ana'), (2, 'ben')`)
    const [, join, member] = docs.match(/`(LEFT JOIN .*)`, with\s+`columns: { member: '(.*)' }`/)
    const { filterOf } = await holding(t, { member: Type.Boolean() }, { allow: [{ member: true }] })
    const { text, values } = toSql(filterOf(), { dialect: 'postgres', columns: { member }, firstParameter: 2 })
    const rows = await postgres.query(`SELECT p.id FROM projects p ${join} WHERE ${text}`, ['ana', ...values])
    t.strictSame(idsOf(rows), [2])
  })

  t.test('a deny holds on an enum whose labels are not its names', async t => {
    await postgres.query(`CREATE TYPE status AS ENUM ('st_open', 'st_done');
      CREATE TABLE tickets (id integer, status status); INSERT INTO tickets VALUES (1, 'st_open'), (2, 'st_done')`)
    const { filterOf } = await holding(t, { status: z.string() }, { allow: [{ status: '*' }], deny: [{ status: 'OPEN' }] })
    const { text, values } = toSql(filterOf(), { dialect: 'postgres', columns: { status: docs.match(/CASE status .* END/)[0] } })
    t.strictSame(idsOf(await postgres.query(`SELECT id FROM tickets WHERE ${text}`, values)), [2])
  })

  t.test('a deny on one tag keeps out a row that has others', async t => {
    await postgres.query(`CREATE TABLE posts (id integer, tags text[]);
      INSERT INTO posts VALUES (1, '{news}'), (2, '{news,Secret}'), (3, '{}'), (4, '{news,sport}'), (5, '{news,NULL}')`)
    const rules = { allow: [{ tag: '*' }], deny: [{ tag: 'secret' }] }
    const { object, profileOf } = await holding(t, { tag: Type.String() }, rules)
    const scope = { authority: profileOf(), Tagged: object, pool }
    const rows = await run(`${blockOf(docs, 'unnest(')}return rows`, scope)
    t.strictSame(idsOf(rows), [1, 4])
  })
})
