import t from 'tap'
import Type from 'typebox'
import { toSql } from 'fastify-authority/sql'
import { guardedApp, ok } from '../helpers.js'
import { holding } from './asking.js'
import { openPostgres, openSqlite } from './databases.js'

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

t.test('in PostgreSQL, an index serves the values of a route\'s parameter', async t => {
  const { query } = await openPostgres(t)
  const kinds = [
    ['text', 'n', ['7', 'export']],
    ['varchar(9)', 'n', ['7', 'export']],
    ['citext', 'n', ['7', 'export'], undefined, '(id::text)'],
    ['integer', 'n', ['7', '8']],
    ['integer', 'n', ['7', 'export'], 'integer'],
    ['uuid', 'md5(n::text)', [UUID]],
    ['uuid', 'md5(n::text)', [UUID, 'export'], 'uuid']
  ]
  for (const [kept, made, ids, type, indexed = 'id'] of kinds) {
    await query(`DROP TABLE IF EXISTS keys;
      CREATE TABLE keys AS SELECT ${made}::${kept} AS id FROM generate_series(1, 5000) n;
      CREATE INDEX ON keys (${indexed}); ANALYZE keys`)
    const allow = [{ method: 'GET', resource: ids.map(id => `/keys/${id}`) }]
    const app = await guardedApp(t, { policy: { roles: { role: { allow } } } }, { logger: false })
    await app.get('/keys/:id', ok).ready()
    const filter = app.authority.profile({ id: 'ana', roles: ['role'] }).filter('GET', '/keys/:id')
    const { text, values } = toSql(filter, { dialect: 'postgres', columns: { id: { sql: 'id', type } } })
    const plan = await query(`EXPLAIN SELECT * FROM keys WHERE ${text}`, values)
    t.match(plan.flatMap(Object.values).join('\n'), /Index Cond: .*= ANY/, `${kept} as ${type}: ${ids}`)
  }
})
