import t from 'tap'
import Type from 'typebox'
import { toSql } from 'fastify-authority/sql'
import { holding } from '../ask/asking.js'
import { TIMES, UUID, WORDS, quoted, right, testColumns } from '../ask/columns.js'
import { idsWhere, tableOf } from '../ask/databases.js'
import { openPostgres } from './database.js'

// Each outcome of `too many` or `too few` has a row in the table of columns in docs/lists.md.

const JSONS = quoted('{"x": "a"}', '{"x": 7}', '{"x": null}', '{"x": false}', '{"x": ["a"]}')
const LARGE = ['7', '9007199254740992', '9007199254740993', '1234567890123456789']

const POSTGRES = [
  ['text', WORDS, right('text')],
  ['citext', WORDS, right('text')],
  ['char(3)', quoted('a', 'abc'), { text: 'too many' }],
  ['char(3)', quoted('a', 'abc'), right('text'), 'c::text'],
  ['mood', quoted('glad', 'sad'), { text: 'error' }],
  ['mood', quoted('glad', 'sad'), right('text'), 'c::text'],
  ['uuid', quoted(UUID), right('uuid')],
  ['integer', ['-7', '0', '7', '10'], right('text', 'integer', 'number', 'whole')],
  ['bigint', LARGE, right('text', 'integer', 'number')],
  ['bigint', LARGE, right('number'), 'c::text::float8'],
  ['numeric', ['7', '9223372036854775808', '-1e30'], right('text', 'integer')],
  ['numeric', ['7', '7.50', ...quoted('NaN', 'Infinity', '-Infinity')], right('text', 'number', 'whole')],
  ['numeric', ['0.1', '0.10000000000000000001'], { number: 'too few' }],
  ['real', ['0.1', '7'], { text: 'error', number: 'too few' }],
  ['real', ['0.1', '7'], right('number'), 'c::text::float8'],
  ['double precision', ['0.1', '7', '1e15', "'NaN'"], { text: 'error', ...right('number', 'whole') }],
  ['money', ['7'], { text: 'right', number: 'error' }],
  ['boolean', ['TRUE', 'FALSE'], right('boolean')],
  ['timestamptz', [...TIMES, "'infinity'"], { text: 'error', timestamp: 'right' }],
  ['moment', TIMES, { text: 'error', timestamp: 'right' }],
  ['timestamp', TIMES, { text: 'error', timestamp: 'right' }],
  ['date', quoted('2030-06-01', '2030-06-02'), { text: 'error', timestamp: 'right' }],
  ['interval', quoted('1 day'), { text: 'error' }],
  ['inet', quoted('10.0.0.1', '10.0.0.0/8'), { text: 'error' }],
  ['inet', quoted('10.0.0.1', '10.0.0.0/8'), right('text'), 'abbrev(c)'],
  ['bytea', quoted('a'), { text: 'error' }],
  ['text[]', quoted('{a,b}'), { text: 'error' }],
  ['jsonb', JSONS, { text: 'error', number: 'error', boolean: 'error' }, "c->'x'"],
  ['jsonb', JSONS, right('text'), "c->>'x'"]
]

t.test('on PostgreSQL, no type of column gives a row too many that the docs do not name', async t => {
  const database = await openPostgres(t)
  await database.query("CREATE TYPE mood AS ENUM ('sad', 'glad'); CREATE DOMAIN moment AS timestamptz")
  await database.query("SET TIME ZONE 'Pacific/Chatham'")
  await testColumns(t, database, POSTGRES)

  async function idsFor (type, at) {
    const table = await tableOf(database, { at: type }, [{ id: 1, at: '2030-06-01' }, { id: 2, at: '2030-06-02' }])
    const { filterOf } = await holding(t, { at: Type.String() }, { allow: [{ at }] })
    return await idsWhere(database, table, toSql(filterOf(), { dialect: 'postgres', columns: { at: 'at' } }))
  }
  t.strictSame(await idsFor('date', { to: '2030-06-01' }), [1], 'a date needs no type to be compared with a date')
  t.strictSame(await idsFor('timestamptz', '*'), [1, 2], 'a time needs no type if no rule compares it')
  await t.rejects(idsFor('timestamptz', { to: '2030-06-01' }), /needs a type.* timestamp with time zone/)
})
