import t from 'tap'
import { NOON, TIMES, UUID, WORDS, quoted, right, testColumns } from './columns.js'
import { openSqlite } from './databases.js'

// Each outcome of `too many` or `too few` has a row in the table of columns in docs/lists.md.

const AMOUNTS = quoted('7', '7.50', '10', '1000', 'a', '7a', '')
const SQLITE = [
  ['text', WORDS, right('text')],
  ['text', WORDS, right('text'), 'c COLLATE NOCASE'],
  ['text', quoted(UUID), right('text', 'uuid')],
  ['text', quoted('7', '10', '1000', 'a'), right('number', 'whole')],
  ['text', AMOUNTS, { number: 'too few' }],
  ['text', AMOUNTS, right('number'), 'CAST(c AS REAL)'],
  ['text', quoted('Y', 'N', 'true', 'false'), right('boolean')],
  ['integer', ['-7', '0', '1', '7', '10'], right('text', 'integer', 'number', 'whole', 'boolean')],
  ['integer', ['7', '7.5', "'a'", "x'37'"], right('number', 'whole')],
  ['real', ['0.1', '7', '9e999'], { text: 'too few', ...right('number', 'whole') }],
  ['', ['7', "'7'", "'a'"], { text: 'too few' }],
  ['', ['7', '7.5', "'a'", "x'61'"], right('text'), 'CAST(c AS TEXT)'],
  ['blob', ["x'61'", `x'${UUID.replaceAll('-', '')}'`], {}],
  ['datetime', [...TIMES, ...quoted(NOON, '2030-06-01T13:00:00+02:00', 'now'), '2462654'], right('timestamp')],
  ['integer', ['1906545600', '1906545601'], right('timestamp'), "datetime(c, 'unixepoch')"]
]

t.test('on SQLite, no type of column gives a row too many', async t => {
  await testColumns(t, await openSqlite(t), SQLITE)
})
