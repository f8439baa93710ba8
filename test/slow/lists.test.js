import t from 'tap'
import Type from 'typebox'
import { toSql } from 'fastify-authority/sql'
import { testAgreement, testAtSize } from '../ask/agreement.js'
import { holding } from '../ask/asking.js'
import { openSqlite } from '../ask/databases.js'
import { openPostgres } from '../postgres/database.js'

const postgres = await openPostgres(t)

for (const database of [postgres, await openSqlite(t)]) {
  testAgreement(t, database, 600)
  testAtSize(t, database)
}

t.test('an index serves the values of an allow rule, with a deny rule beside it', async t => {
  const uuid = '0a000000-0000-4000-8000-00000000000f'
  const kinds = [
    ...['text', ...postgres.textTypes].map(kept => [kept, 'n', Type.String()]),
    ['integer', 'n', Type.Integer()],
    ['numeric', 'n', Type.Number()],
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
