import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { sql as drizzleSql } from 'drizzle-orm'
import { drizzle } from 'drizzle-orm/node-postgres'
import { integer, pgTable } from 'drizzle-orm/pg-core'
import Knex from 'knex'
import { Kysely, PostgresDialect, sql as kyselySql } from 'kysely'
import pg from 'pg'
import t from 'tap'
import Type from 'typebox'
import { toSql } from 'fastify-authority/sql'
import { testAgreement, testAtSize } from '../lists/agreement.js'
import { holding } from '../lists/asking.js'
import { openPostgres, openSqlite } from '../lists/databases.js'

const postgres = await openPostgres(t)

for (const database of [postgres, await openSqlite(t)]) {
  testAgreement(t, database, 600)
  testAtSize(t, database)
}

t.test('pg, Knex, Drizzle and Kysely take a filter as the docs show', async t => {
  await postgres.query(`CREATE TABLE orders (id integer, plant citext, amount numeric);
    INSERT INTO orders VALUES (1, 'a?', 5), (2, 'A?', 5), (3, 'a?', 500.5),
      (4, NULL, 5), (5, 'Straße', 5), (6, 'Stray', 5)`)
  const { filterOf } = await holding(t, { plant: Type.Union([Type.String(), Type.Null()]), amount: Type.Number() }, {
    allow: [{ plant: ['a?', 'b', 'Str*', null], amount: { to: 500 } }],
    deny: [{ plant: 'strasse', amount: '*' }]
  })

  const pool = new pg.Pool({ connectionString: postgres.url })
  const knex = Knex({ client: 'pg', connection: postgres.url })
  t.teardown(() => Promise.all([pool.end(), knex.destroy()]))
  const table = pgTable('orders', { id: integer() })
  const scopes = {
    pg: { pool },
    Knex: { knex },
    Drizzle: { drizzle: drizzle(pool), table, sql: drizzleSql },
    Kysely: { kysely: new Kysely({ dialect: new PostgresDialect({ pool }) }), sql: kyselySql }
  }

  const docs = readFileSync('docs/lists.md', 'utf8')
  const [making] = docs.match(/^const where = .*/m)
  const folder = t.testdir()
  for (const [name, scope] of Object.entries(scopes)) {
    const [, asking] = docs.match(new RegExp(`^// ${name}.*\n(.*)`, 'm'))
    const file = join(folder, `${name}.mjs`)
    const names = ['toSql', 'orders', ...Object.keys(scope)]
    writeFileSync(file, `export default async ({ ${names} }) => {\n${making}\nreturn ${asking}\n}`)
    const { default: run } = await import(pathToFileURL(file))
    const result = await run({ toSql, orders: filterOf(), ...scope })
    t.strictSame((result.rows ?? result).map(({ id }) => id), [1, 4, 6], name)
  }

  const where = toSql(filterOf(), {
    dialect: 'postgres',
    columns: { plant: 'plant', amount: 'amount' },
    firstParameter: 2
  })
  const found = await postgres.query(`SELECT id FROM orders WHERE id > $1 AND ${where.text}`, [1, ...where.values])
  t.strictSame(found, [{ id: 4 }, { id: 6 }], 'beside a condition of the app\'s')
})

t.test('a relation is joined as the docs show', async t => {
  await postgres.query(`CREATE TABLE projects (id integer); INSERT INTO projects VALUES (1), (2), (3);
    CREATE TABLE members (project integer, user_id text); INSERT INTO members VALUES (1, 'ben'), (2, 'ana'), (2, 'ben')`)
  const [, join, member] = readFileSync('docs/lists.md', 'utf8').match(/`(LEFT JOIN .*)`, with\s+`columns: { member: '(.*)' }`/)
  const { filterOf } = await holding(t, { member: Type.Boolean() }, { allow: [{ member: true }] })
  const where = toSql(filterOf(), { dialect: 'postgres', columns: { member }, firstParameter: 2 })
  t.strictSame(await postgres.query(`SELECT p.id FROM projects p ${join} WHERE ${where.text}`, ['ana', ...where.values]), [{ id: 2 }])
})

t.test('an index serves the values of an allow rule, with a deny rule beside it', async t => {
  const uuid = '0a000000-0000-4000-8000-00000000000f'
  const kinds = [
    ...['text', ...postgres.textTypes].map(kept => [kept, 'n', Type.String()]),
    ['integer', 'n', Type.Integer()],
    ['integer', 'n', Type.String(), 'integer'],
    ['bigint', 'n', Type.Union([Type.String(), Type.Null()]), 'integer'],
    ['uuid', 'md5(n::text)', Type.String(), 'uuid']
  ]
  for (const [kept, made, schema, type] of kinds) {
    await postgres.query(`DROP TABLE IF EXISTS keys; CREATE TABLE keys (name ${kept});
      INSERT INTO keys SELECT ${made}::${kept} FROM generate_series(1, 20000) n;
      CREATE INDEX ON keys (name); ANALYZE keys`)
    const { filterOf } = await holding(t, { name: schema }, {
      allow: [{ name: '$user.x' }],
      deny: [{ name: '$user.y' }]
    })
    const filter = filterOf({ attributes: { x: ['7', '8', '7.5', 'a', uuid], y: '8' } })
    const { text, values } = toSql(filter, { dialect: 'postgres', columns: { name: { sql: 'name', type } } })
    const plan = (
      await postgres.query(`EXPLAIN SELECT * FROM keys WHERE ${text}`, values)
    ).flatMap(Object.values).join('\n')
    t.match(plan, /Index Cond: .*= ANY/, `${kept} as ${type ?? schema.type}`)
  }
})
