import t from 'tap'
import Type from 'typebox'
import { toSql } from 'fastify-authority/sql'
import { testAgreement, testAtSize } from '../lists/agreement.js'
import { holding } from '../lists/asking.js'
import { idsWhere, tableOf } from '../lists/databases.js'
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
