import { readFileSync } from 'node:fs'
import t from 'tap'
import { NOON, UUID, quoted, right, testColumns } from '../ask/columns.js'
import { openMariadb } from './server.js'

// Each outcome of `too many` or `too few` has a row in the table of columns in docs/lists.md.

const WORDS = quoted('a', 'A', '7', '07', '7\\n', '7.50', 'Y', '', UUID, 'z'.repeat(36), NOON)
const TIMES = quoted('2030-06-01 09:00:00', '2030-06-01 12:00:00', '2030-06-01 12:00:00.0019')
const JSONS = quoted('{"x": "a"}', '{"x": 7}', '{"x": null}', '{"x": false}', '{"x": true}')
const DIGITS = quoted('10', '0', '1', '7')
const HEX = UUID.replaceAll('-', '')
const HYPHENATED = "LOWER(INSERT(INSERT(INSERT(INSERT(HEX(c), 9, 0, '-'), 14, 0, '-'), 19, 0, '-'), 24, 0, '-'))"

const COLUMNS = [
  ['varchar(40)', WORDS, right('text', 'number', 'whole')],
  ['char(3)', quoted('a', 'abc'), right('text')],
  ['char(1)', quoted('Y', 'N'), right('text', 'boolean', 'number')],
  ['char(1)', quoted('Y', 'N'), right('boolean'), "CASE c WHEN 'Y' THEN 1 WHEN 'N' THEN 0 END"],
  ["enum('N', 'Y')", quoted('Y', 'N'), right('text', 'boolean', 'number')],
  [`enum(${DIGITS})`, DIGITS, { ...right('text'), number: 'too few', boolean: 'too few' }],
  [`enum(${DIGITS})`, DIGITS, right('number', 'boolean'), 'CONCAT(c) + 0e0'],
  ['integer', ['-7', '0', '1', '7', '10'], right('text', 'integer', 'number', 'whole', 'boolean')],
  ['int(5) ZEROFILL', ['7', '12345'], { text: 'too few', integer: 'too few', number: 'right' }],
  ['int(5) ZEROFILL', ['7', '12345'], right('text', 'integer'), 'c + 0'],
  ['decimal(30)', ['7', '9223372036854775808', '9223372036854775809'], right('text', 'integer')],
  ['decimal(10, 2)', ['7', '7.5', '1000'], right('text', 'number', 'whole')],
  ['double', ['0.1', '0.30000000000000004', '7', '1.2345678901234567e-300'], right('number', 'whole')],
  ['double', ['1e15', '1e21'], { text: 'too many', ...right('number') }],
  ['float', ['0.5', '7'], right('number')],
  ['float', ['0.1', '7', '1234.5678'], right('number'), 'CONCAT(c) + 0e0'],
  ['boolean', ['0', '1', '2'], right('boolean')],
  ['bit(1)', ['0', '1'], { text: 'too many', boolean: 'right' }],
  ['datetime(6)', TIMES, { text: 'too few', timestamp: 'right' }],
  ['timestamp(6) NULL', TIMES, { text: 'too few', timestamp: 'right' }],
  ['date', quoted('2030-06-01', '2030-06-02'), { text: 'too few', timestamp: 'right' }],
  ['time', quoted('09:00:00'), right('text'), 'CONCAT(c)'],
  ['char(36)', quoted(UUID), right('text', 'uuid')],
  ['char(36)', quoted(UUID.toUpperCase()), { uuid: 'too few' }],
  ['char(36)', quoted(UUID.toUpperCase()), right('uuid'), 'LOWER(c)'],
  ['char(32)', quoted(HEX), { uuid: 'too few' }],
  ['char(32)', quoted(HEX), right('uuid'), HYPHENATED.replace('HEX(c)', 'c')],
  ['binary(16)', [`x'${HEX}'`], { text: 'too many' }],
  ['binary(16)', [`x'${HEX}'`], right('uuid'), HYPHENATED],
  ['json', JSONS, right('text', 'number', 'boolean'), "JSON_UNQUOTE(JSON_EXTRACT(c, '$.x'))"],
  ['json', JSONS, right('text', 'number'), "JSON_VALUE(c, '$.x')"],
  ['json', JSONS, { text: 'too many' }, "JSON_EXTRACT(c, '$.x')"]
]

/** mysql2 reads a 4-byte 0.1 as 0.10000000149011612 from a prepared statement. */
const FLOATS = {
  execute: ['float', ['0.1', '1234.5678'], { text: 'too many', number: 'too few' }],
  query: ['float', ['0.1', '1234.5678'], { number: 'too few' }]
}

const server = await openMariadb(t)
await server.by('query')("SET time_zone = '+05:45'")

for (const method of ['execute', 'query']) {
  t.test(`by ${method}, no type of column gives a row too many that the docs do not name`, async t => {
    await testColumns(t, { ...server, query: server.by(method) }, [...COLUMNS, FLOATS[method]])
  })
}

t.test('the docs give the expression for a UUID that is tested here', async t => {
  t.ok(readFileSync('docs/lists.md', 'utf8').includes(HYPHENATED))
})
