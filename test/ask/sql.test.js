import { sql as drizzleSql } from 'drizzle-orm'
import { pgTable, text as textColumn } from 'drizzle-orm/pg-core'
import t from 'tap'
import Type from 'typebox'
import { toSql } from 'fastify-authority/sql'
import { guardedApp, ok, policyOf } from '../helpers.js'
import { cannotFilter, holding } from './asking.js'

const TEXT = Type.String()
const columns = { name: 'name' }
const allBut = name => ({ allow: [{ name: '*' }], deny: [{ name }] })

t.test('text, values and strings tell one story', async t => {
  const { filterOf } = await holding(t, { name: TEXT }, { allow: [{ name: { from: 'a', below: 'k' } }] })
  const where = options => toSql(filterOf(), { columns, ...options })
  t.strictSame(where({ dialect: 'postgres', firstParameter: 3 }).text.match(/\$\d+/g), ['$3', '$4'])
  for (const dialect of ['mysql', 'sqlite']) {
    const { text, values, strings } = where({ dialect })
    t.strictSame(values, ['a', 'k'])
    t.equal(strings.join('?'), text)
    t.equal(strings.raw.join('?'), text)
  }
})

t.test('the only question marks are placeholders, whatever the column', async t => {
  const kinds = [
    [TEXT, ['*', 'a', 'a*', { to: '2030-06-01T12' }]],
    ...['integer', 'uuid', 'timestamp'].map(type => [TEXT, ['7'], type]),
    [Type.Integer(), [7]],
    [Type.Boolean(), [true]]
  ]
  for (const [schema, terms, type] of kinds) {
    for (const name of terms) {
      const { filterOf } = await holding(t, { name: schema }, { allow: [{ name }] })
      for (const dialect of ['postgres', 'mysql', 'sqlite']) {
        const { strings } = toSql(filterOf(), { dialect, columns: { name: { sql: 'name', type } } })
        t.equal(strings.join('').includes('?'), false, `${dialect}: ${type ?? schema.type}`)
      }
    }
  }
})

t.test('all and none are expressions too', async t => {
  const { filterOf } = await holding(t, { name: Type.Null() }, { allow: [{ name: null }] })
  t.equal(toSql(filterOf({}, { name: null }), { dialect: 'sqlite', columns: {} }).text, '(1 = 1)')
  t.equal(toSql(filterOf({ roles: [] }), { dialect: 'sqlite', columns }).text, '(1 = 0)')
})

t.test('no value is written into the text', async t => {
  const rules = { allow: [{ name: ['$user.x', 'zq*', { from: '$user.x' }] }], deny: [{ name: ['$user.x', 'zq*'] }] }
  const { filterOf } = await holding(t, { name: TEXT }, rules)
  for (const dialect of ['postgres', 'mysql', 'sqlite']) {
    for (const length of [1, 2000]) {
      const x = Array.from({ length }, (_, index) => `zq'${index}`)
      const { text, values } = toSql(filterOf({ attributes: { x } }), { dialect, columns })
      t.notMatch(text, /zq/i, dialect)
      t.ok(values.length < 100, 'a long list is one parameter')
    }
  }
})

t.test('MySQL is given numbers, and text that any column can be compared with', async t => {
  const fields = { name: TEXT, n: Type.Number(), flag: Type.Boolean() }
  const { filterOf } = await holding(t, fields, { allow: [{ name: '$user.name', n: '$user.n', flag: true }] })
  const where = attributes => toSql(filterOf({ attributes }), {
    dialect: 'mysql',
    columns: { name: 'name', n: 'n', flag: 'flag' }
  })
  const many = Array.from({ length: 1001 }, (_, index) => index)
  t.strictSame(where({ name: 'a', n: 7 }).values, ['a', 'a', 'a', 7, 7, 1, 1, 0])
  t.strictSame(where({ name: '\u03c3', n: 7 }).values, ['\u03c3', 7, 7, 1, 1, 0])
  t.strictSame(where({ name: ['a', 'b'], n: 7 }).values, ['a', 'b', 'a', 'b', 7, 7, 1, 1, 0])
  t.match(where({ name: 'a', n: many }).text, 'item BIGINT')
  t.notMatch(where({ name: 'a', n: [...many, 0.5] }).text, 'item BIGINT')
})

t.test('PostgreSQL is given each value in a type that can hold it', async t => {
  const UUID = '0a000000-0000-4000-8000-00000000000f'
  for (const [schema, name, type, value, cast] of [
    [TEXT, 'a"\\', undefined, '{"a\\"\\\\"}', ''],
    [TEXT, UUID, 'uuid', `{"${UUID}"}`, '::uuid[]'],
    [TEXT, '9223372036854775807', 'integer', '{"9223372036854775807"}', '::bigint[]'],
    [TEXT, '9223372036854775808', 'integer', '{"9223372036854775808"}', '::numeric[]'],
    [Type.Number(), { to: 7 }, undefined, 7, '::bigint'],
    [Type.Number(), { to: 7.5 }, undefined, 7.5, '::numeric']
  ]) {
    const { filterOf } = await holding(t, { name: schema }, { allow: [{ name }] })
    const { values, strings } = toSql(filterOf(), { dialect: 'postgres', columns: { name: { sql: 'name', type } } })
    t.strictSame([values[0], strings[1].match(/^[^ )]*/)[0]], [value, cast])
  }
})

t.test('PostgreSQL compares a route\'s key as it is, unless a rule names other text', async t => {
  for (const [ids, comparison] of [[['7', '8'], '(id) = ANY($1)'], [['7', 'export'], '(id)::text = ANY($1::text[])']]) {
    const app = await guardedApp(t, { policy: policyOf(ids.map(id => `GET /keys/${id}`)) }, { logger: false })
    await app.get('/keys/:id', ok).ready()
    const filter = app.authority.profile('ana').filter('GET', '/keys/:id')
    t.ok(toSql(filter, { dialect: 'postgres', columns: { id: 'id' } }).text.includes(comparison), comparison)
  }
})

t.test('a column of Drizzle is refused with the form to write', async t => {
  const { filterOf } = await holding(t, { name: TEXT }, {})
  const { name } = pgTable('things', { name: textColumn() })
  for (const column of [name, { sql: name }, drizzleSql`name`]) {
    const converting = () => toSql(filterOf(), { dialect: 'postgres', columns: { name: column } })
    t.throws(converting, cannotFilter(/for "name"\. It must be a string/))
  }
})

t.test('a slip in the options throws, whoever the user is', async t => {
  const { filterOf } = await holding(t, { name: TEXT, toString: Type.Number() }, {})
  const all = { name: 'name', toString: 'n' }
  const slips = [
    [{ dialect: 'oracle' }, '"dialect" must be'],
    [{ dialect: 'constructor' }, '"dialect" must be'],
    [{ columns: undefined }, '"columns" must be an object'],
    [{ columns }, 'for "toString"'],
    ...[' ', 7, {}, { sql: 'name', typ: 'uuid' }].map(name => [
      { columns: { ...all, name } }, 'must give an SQL expression'
    ]),
    [{ columns: { ...all, name: { sql: 'name', type: 'int' } } }, "must be 'integer', 'uuid' or 'timestamp'"],
    [{ columns: { ...all, toString: { sql: 'n', type: 'integer' } } }, 'only text or a parameter takes a type'],
    ...[0, '2', 1.5].map(firstParameter => [{ firstParameter }, '"firstParameter" must be'])
  ]
  for (const [slip, message] of slips) {
    t.throws(() => toSql(filterOf(), { dialect: 'postgres', columns: all, ...slip }), cannotFilter(message))
  }
  t.throws(() => toSql(filterOf(), { dialect: 'postgres', columns: all, first: 2 }), /toSql\(\) has no option "first"/)
  t.throws(() => toSql({ condition: true }, { dialect: 'postgres', columns }), cannotFilter('takes what a profile'))
})

t.test('what a database cannot compare as we do is refused', async t => {
  const syllables = Array.from({ length: 300 }, (_, index) => String.fromCodePoint(0xac00 + index))
  const refusals = [
    [TEXT, { allow: [{ name: '$user.x' }] }, 'a\ud800', 'half a surrogate pair'],
    [TEXT, allBut('$user.x'), 'a\0b', 'U+0000'],
    [TEXT, { allow: [{ name: { to: '$user.x' } }] }, 'a\0b', 'U+0000'],
    [TEXT, { allow: [{ name: { to: '$user.x' } }] }, '\u{1f600}', 'sorts otherwise'],
    [TEXT, { allow: [{ name: { to: '$user.x' } }] }, '\uff41', 'sorts otherwise'],
    [TEXT, allBut('$user.x'), syllables, 'more letters than'],
    [Type.Union([TEXT, Type.Number()]), {}, 'a', 'may hold a string or a number'],
    [
      Type.Number(),
      allBut('$user.x'),
      Array.from({ length: 16_384 }, (_, index) => index + 0.5),
      'needs 32768 parameters'
    ]
  ]
  for (const [name, rules, x, message] of refusals) {
    const { filterOf } = await holding(t, { name }, rules)
    t.throws(() => toSql(filterOf({ attributes: { x } }), { dialect: 'sqlite', columns }), cannotFilter(message))
  }
})
