import t from 'tap'
import { SERVICE } from '../guide/page.js'
import { appAfter, hostOf, setEnv } from '../guide/service.js'
import { checkCurls } from '../guide/shell.js'
import { sql, startPostgres } from './server.js'

t.test('the list in SQL gives what the list in memory does', async t => {
  const postgres = await startPostgres()
  t.teardown(() => postgres.remove())
  const url = await postgres.database()
  await sql(url, `CREATE TABLE articles (id integer, owner text, published boolean);
    INSERT INTO articles VALUES (1, 'ana', true), (2, 'ana', false), (3, 'ben', false)`)
  setEnv(t, { DATABASE_URL: url })
  const app = await appAfter(t, SERVICE.with(SERVICE.indexOf('Lists'), 'In SQL'))
  await checkCurls(t, 'Lists', await hostOf(app))
})
