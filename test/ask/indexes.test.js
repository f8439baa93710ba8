import t from 'tap'
import Type from 'typebox'
import { toSql } from 'fastify-authority/sql'
import { holding } from './asking.js'
import { openSqlite } from './databases.js'

const UUID = '0a000000-0000-4000-8000-00000000000f'

t.test('in SQLite, two allow rules are served by two indexes', async t => {
  const { query } = await openSqlite(t)
  const kinds = [
    ['text', Type.String(), 'a'],
    ['text COLLATE NOCASE', Type.String(), 'a'],
    ['integer', Type.String(), '7', 'integer'],
    ['text', Type.String(), UUID, 'uuid'],
    ['integer', Type.Integer(), 7],
    ['real', Type.Number(), { from: 1, to: 2 }]
  ]
  for (const [kept, schema, value, type] of kinds) {
    query(`DROP TABLE IF EXISTS pairs; CREATE TABLE pairs (a ${kept}, b ${kept}, rest text);
      CREATE INDEX by_a ON pairs (a); CREATE INDEX by_b ON pairs (b)`)
    const allow = [{ a: value, b: '*' }, { a: '*', b: value }]
    const { filterOf } = await holding(t, { a: schema, b: schema }, { allow })
    const columns = { a: { sql: 'a', type }, b: { sql: 'b', type } }
    const { text, values } = toSql(filterOf(), { dialect: 'sqlite', columns })
    const plan = query(`EXPLAIN QUERY PLAN SELECT * FROM pairs WHERE ${text}`, values)
    const indexes = plan.flatMap(({ detail }) => detail.match(/by_\w/) ?? [])
    t.strictSame(indexes.sort(), ['by_a', 'by_b'], `${kept} as ${type ?? schema.type}`)
  }
})
