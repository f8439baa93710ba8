import pg from 'pg'
import { startPostgres } from './server.js'

/** A database as test/ask/databases.js describes one. */
export async function openPostgres (t) {
  const server = await startPostgres()
  const url = await server.database()
  const client = new pg.Client({ connectionString: url })
  await client.connect()
  t.teardown(async () => {
    await client.end()
    await server.remove()
  })
  await client.query('CREATE EXTENSION citext')
  await client.query("CREATE COLLATION blind (provider = icu, locale = 'und-u-ks-level1', deterministic = false)")
  return {
    dialect: 'postgres',
    url,
    query: async (text, values) => (await client.query(text, values)).rows,
    textTypes: ['varchar(40) COLLATE "en-x-icu"', 'citext', 'text COLLATE blind'],
    types: { number: 'double precision', uuid: 'uuid', time: 'timestamp' }
  }
}
