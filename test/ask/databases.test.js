import t from 'tap'
import { testAgreement } from './agreement.js'
import { openSqlite } from './databases.js'

t.test('on SQLite', async t => testAgreement(t, await openSqlite(t), 60))
