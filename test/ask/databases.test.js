import t from 'tap'
import { testAgreement } from './agreement.js'
import { openPostgres, openSqlite } from './databases.js'

for (const open of [openPostgres, openSqlite]) {
  t.test(open.name.replace('open', 'on '), async t => testAgreement(t, await open(t), 60))
}
