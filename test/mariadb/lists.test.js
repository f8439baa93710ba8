import { readFileSync } from 'node:fs'
import t from 'tap'
import Type from 'typebox'
import { toSql } from 'fastify-authority/sql'
import { testAgreement, testAtSize } from '../ask/agreement.js'
import { holding } from '../ask/asking.js'
import { idsWhere, tableOf } from '../ask/databases.js'
import { openMariadb } from './server.js'

const server = await openMariadb(t)
const database = { ...server, query: server.by('execute') }

t.test('with prepared statements', async t => testAgreement(t, database, 300))
t.test(
  'with values that the driver escapes', async t => testAgreement(t, { ...server, query: server.by('query') }, 100)
)
t.test('at size', async t => testAtSize(t, database))

t.test('a column in Latin-1 is compared with text that it cannot hold', async t => {
  const { filterOf } = await holding(t, { name: Type.String() }, { allow: [{ name: ['\u00e9', '\u03c3'] }] })
  const rows = ['\u00e9', '\u00c9', 'e', '?'].map((name, id) => ({ id, name }))
  const table = await tableOf(database, { name: 'varchar(9) CHARACTER SET latin1' }, rows)
  t.strictSame(await idsWhere(database, table, toSql(filterOf(), { dialect: 'mysql', columns: { name: 'name' } })), [0])
})

t.test('an index serves the values of an allow rule, with a deny rule beside it', async t => {
  const rows = Array.from({ length: 5000 }, (_, id) => ({ id, name: id }))
  const kinds = [['varchar(9)', Type.String()], ['integer', Type.String(), 'integer'], ['integer', Type.Integer()]]
  for (const [kept, schema, type] of kinds) {
    const table = await tableOf(database, { name: kept }, rows)
    await database.query(`CREATE INDEX by_name ON ${table} (name)`)
    const { filterOf } = await holding(t, { name: schema }, { allow: [{ name: [7, 8] }], deny: [{ name: 8 }] })
    const { text, values } = toSql(filterOf(), { dialect: 'mysql', columns: { name: { sql: 'name', type } } })
    const [plan] = await database.query(`EXPLAIN SELECT * FROM ${table} WHERE ${text}`, values)
    t.equal(plan.type, 'range', `${kept} as ${type ?? schema.type}`)
  }
})

t.test('a TIMESTAMP is the time that it is in any session, by the expression in the docs', async t => {
  const [sql] = readFileSync('docs/lists.md', 'utf8').match(/CONVERT_TZ[^`]*/)
  await database.query("SET time_zone = '+00:00'")
  const rows = [{ id: 1, c: '2030-06-01 09:00:00' }, { id: 2, c: '2030-06-01 12:00:00' }]
  const table = await tableOf(database, { c: 'timestamp NULL' }, rows)
  const { filterOf } = await holding(t, { at: Type.String() }, { allow: [{ at: { from: '2030-06-01T10' } }] })
  const where = toSql(filterOf(), { dialect: 'mysql', columns: { at: { sql, type: 'timestamp' } } })
  await database.query("SET time_zone = '+05:45'")
  t.strictSame(await idsWhere(database, table, where), [2])
})
