import t from 'tap'
import { toSql } from 'fastify-authority/sql'
import { testAgreement } from '../ask/agreement.js'
import { guardedApp, ok } from '../helpers.js'
import { openPostgres } from './database.js'

const UUID = '0a000000-0000-4000-8000-00000000000f'

t.test('filters agree with checks', async t => testAgreement(t, await openPostgres(t), 60))

t.test('an index serves the values of a route\'s parameter', async t => {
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
