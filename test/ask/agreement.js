import assert from 'node:assert/strict'
import Type from 'typebox'
import { z as z3 } from 'zod3'
import { DUMMY } from 'fastify-authority'
import { toSql } from 'fastify-authority/sql'
import { fold } from '../../dist/guard/rules/text.js'
import { adminOfAcme, cannotFilter, holding, orNull } from './asking.js'
import { Mixed, generate } from './cases.js'
import { idsWhere, tableOf } from './databases.js'

const idsOf = rows => rows.map(({ id }) => id)

/** The tests that hold a database's answers to `can`. */
export function testAgreement (t, database, users) {
  const { dialect, textTypes, types } = database

  /** Puts each user's filter of one text field to the database and to `can`. */
  async function agreeOn (t, texts, rules, attributeLists, schema = Type.String(), type = textTypes[0]) {
    const { object, profileOf, filterOf } = await holding(t, { name: schema }, rules)
    const rows = texts.map((name, id) => ({ id, name }))
    const table = await tableOf(database, { name: type }, rows)
    for (const attributes of attributeLists) {
      const where = toSql(filterOf({ attributes }), { dialect, columns: { name: 'name' } })
      const expected = idsOf(rows.filter(row => profileOf({ attributes }).can(object, row)))
      t.strictSame(await idsWhere(database, table, where), expected, JSON.stringify(attributes).slice(0, 60))
    }
  }
  const allBut = name => ({ allow: [{ name: '*' }], deny: [{ name }] })

  t.test(`${dialect}: the SQL of a random filter finds just the rows that can() allows`, async t => {
    const { rows, questions } = await generate(t, users, 2)
    const tables = []
    for (const text of textTypes) {
      const columns = {
        plant: text,
        owner: text,
        amount: types.number,
        pieces: 'integer',
        status: text,
        urgent: 'boolean'
      }
      tables.push(await tableOf(database, { ...columns, serial: 'bigint', token: types.uuid }, rows))
    }

    const seen = { none: 0, some: 0 }
    for (const { object, filter, columns, selects, can, shown } of questions) {
      if (object === Mixed) continue
      const where = toSql(filter, { dialect, columns })
      const expected = idsOf(rows.filter(can).filter(selects))
      const agree = (actual, ids) => assert.deepEqual(actual, ids, JSON.stringify({ actual, ids, where, ...shown }))
      for (const table of tables) agree(await idsWhere(database, table, where), expected)
      // With no brackets, NOT would bind to a part of it. Were it ever NULL, a row would be in neither list.
      const others = await idsWhere(database, tables[0], { ...where, text: `NOT ${where.text}` })
      agree(others, idsOf(rows).filter(id => !expected.includes(id)))
      seen[expected.length === 0 ? 'none' : 'some']++
    }
    t.ok(seen.none > users / 10 && seen.some > users, 'the cases vary', seen)
  })

  t.test(`${dialect}: a given value selects rows if "columns" names it`, async t => {
    const rows = ['acme', 'bolt', 'ACME', null].map((org, id) => ({ id, org }))
    const table = await tableOf(database, { org: textTypes[0] }, rows)
    const idsFor = (filter, columns) => idsWhere(database, table, toSql(filter, { dialect, columns }))
    const id = { sql: 'id', type: 'integer' }
    for (const schema of [Type.String(), Type.Enum(['acme', 'bolt', '7']), z3.string()]) {
      const { byObject, byRoute } = await adminOfAcme(t, schema)
      t.strictSame(await idsFor(byObject('acme'), { org: 'org' }), [0])
      t.strictSame(await idsFor(byRoute('acme'), { org: 'org', id }), [0])
      t.strictSame(await idsFor(byObject('bolt'), { org: 'org' }), [], 'it adds no right')
    }

    const { byObject } = await adminOfAcme(t)
    t.strictSame(await idsFor(byObject(undefined), { org: 'org' }), [])
    t.strictSame(await idsFor(byObject('acme'), {}), [0, 1, 2, 3], 'otherwise the app\'s own query must select')
    t.strictSame(await idsFor(byObject(DUMMY), { org: 'org' }), [0, 1, 2, 3], 'DUMMY is no value')
  })

  t.test(`${dialect}: a given value of any kind selects the rows that have it`, async t => {
    const rows = [{ id: 0, amount: 7.5, urgent: true }, { id: 1, amount: 7, urgent: false }, { id: 2, amount: null, urgent: null }]
    const table = await tableOf(database, { amount: types.number, urgent: 'boolean' }, rows)
    for (const [name, schema] of [['amount', Type.Number()], ['urgent', Type.Boolean()]]) {
      const { filterOf } = await holding(t, { [name]: orNull(schema) }, { allow: [{ [name]: ['*', null] }] })
      for (const row of rows) {
        const where = toSql(filterOf({}, { [name]: row[name] }), { dialect, columns: { [name]: name } })
        t.strictSame(await idsWhere(database, table, where), [row.id], `${name}: ${row[name]}`)
      }
    }
  })

  t.test(`${dialect}: %, _ and \\ in a prefix are text`, async t => {
    const texts = ['a%b', 'a_b', 'a\\b', 'axb', 'ab', 'A%b', 'xa%b']
    for (const name of ['a%*', 'a_*', 'a\\*']) {
      await agreeOn(t, texts, { allow: [{ name }] }, [{}])
      await agreeOn(t, texts, allBut(name), [{}])
    }
  })

  t.test(`${dialect}: two prefixes that a collation takes for one must both hold`, async t => {
    const texts = ['acme-1', 'ACME-1', 'ab 1', 'abc', 'mu', 'm\u00fc']
    for (const [allowed, kept] of [['acme*', 'ACME*'], ['ab*', 'ab *'], ['mu*', 'm\u00fc*']]) {
      await agreeOn(t, texts, { allow: [{ name: allowed }], deny: [{ name: { not: kept } }] }, [{}])
    }
  })

  t.test(`${dialect}: a deny rule holds however a row spells its text`, async t => {
    const texts = [
      'stra\u00dfe', 'STRASSE', 'STRA\u1e9eE', '\u017ftrasse', 'strase', '\u212a', 'k', 'caf\u00e9', 'CAFE\u0301',
      'cafe', '\ufb01n', 'FIN'
    ]
    await agreeOn(t, texts, allBut('$user.x'), ['strasse', 'K', 'caf\u00e9', 'cafe', 'fin'].map(x => ({ x })))
    for (const prefix of ['stras*', 'cafe*', 'f*']) await agreeOn(t, texts, allBut(prefix), [{}])
  })

  t.test(`${dialect}: accents in another order are sorted, or refused`, async t => {
    const texts = [
      '\u1ec7', '\u00ea\u0323', 'e\u0302\u0323', '\u1eb9', '\u00ea', 'e', '\u1fb4', '\u1fb3\u0301', '\u03b1\u03b9'
    ]
    for (const name of ['\u1ec7', '\u1eb9*', '\u03ac\u03b9', '\u03b1\u03b9*']) {
      const asked = agreeOn(t, texts, allBut(name), [{}])
      if (dialect === 'postgres') await asked
      else await t.rejects(asked, cannotFilter(/cannot sort them/))
    }
  })

  t.test(`${dialect}: a long list is compared as a short one is`, async t => {
    const filler = Array.from({ length: 1001 }, (_, index) => String(1000 + index))
    const texts = ['a', 'A', 'a ', 'a"\\', '\u00e9', '\u00c9', 'e', '\u{1f600}', '1000', '10000000', '']
    const lists = [{ x: [...filler, 'a', '\u00e9', 'a"\\'] }, { x: [...filler, '\u{1f600}', ''] }]
    await agreeOn(t, texts, { allow: [{ name: '$user.x' }] }, lists)
    await agreeOn(t, texts, allBut('$user.x'), lists)
    const numbers = [{ x: filler }, { x: [...filler, 0.1] }]
    await agreeOn(t, [0, 0.1, 1000, 1000.4], allBut('$user.x'), numbers, Type.Number(), types.number)
  })

  t.test(`${dialect}: a thousand assignments that differ in two variables make a statement that runs`, async t => {
    const fields = { a: Type.Integer(), b: Type.Integer() }
    const { filterOf } = await holding(t, fields, { allow: [{ a: '$role.a', b: '$role.b' }] })
    const roles = Array.from({ length: 1000 }, (_, a) => ({ role: 'role', with: { a, b: a + 1 } }))
    const table = await tableOf(database, { a: 'integer', b: 'integer' }, [
      { id: 1, a: 999, b: 1000 }, { id: 2, a: 5, b: 5 }
    ])
    t.strictSame(
      await idsWhere(database, table, toSql(filterOf({ roles }), { dialect, columns: { a: 'a', b: 'b' } })), [1]
    )
  })

  t.test(`${dialect}: a column may be any expression`, async t => {
    const { filterOf } = await holding(t, { either: Type.Boolean() }, { allow: [{ either: false }] })
    const rows = [{ id: 1, a: 1, b: 0 }, { id: 2, a: 0, b: 0 }]
    const table = await tableOf(database, { a: 'integer', b: 'integer' }, rows)
    t.strictSame(
      await idsWhere(database, table, toSql(filterOf(), { dialect, columns: { either: 'a = 1 OR b = 1' } })), [2]
    )

    const sums = await holding(t, { sum: Type.String() }, { allow: [{ sum: '1' }] })
    const columns = { sum: { sql: 'a + b', type: 'integer' } }
    t.strictSame(await idsWhere(database, table, toSql(sums.filterOf(), { dialect, columns })), [1])
  })

  t.test(`${dialect}: a membership that is joined is found by its index`, async t => {
    const ids = Array.from({ length: 3000 }, (_, id) => id)
    const projects = await tableOf(database, {}, ids.map(id => ({ id })))
    const members = await tableOf(database, { project: 'integer', who: 'integer' }, ids.map(id => ({ id, project: id, who: id })))
    await database.query(`CREATE INDEX ${members}_by_who ON ${members} (who, project)`)
    await database.query(`ANALYZE ${dialect === 'mysql' ? 'TABLE' : ''} ${members}`)
    await database.query(`ANALYZE ${dialect === 'mysql' ? 'TABLE' : ''} ${projects}`)

    const scansProjects = { postgres: /Left Join|Right Join|Seq Scan/, sqlite: /SCAN p/, mysql: /"table":"p","type":"(ALL|index)"/ }
    // SQLite's planner does not look under the NOT of a deny rule.
    for (const rules of [{ allow: [{ name: true }] }, ...dialect === 'sqlite' ? [] : [allBut(false)]]) {
      const { filterOf } = await holding(t, { name: Type.Boolean() }, rules)
      const { text, values } = toSql(filterOf(), { dialect, columns: { name: 'm.who IS NOT NULL' } })
      const select = `SELECT p.id FROM ${projects} p LEFT JOIN ${members} m ON m.project = p.id AND m.who = 7 WHERE ${text}`
      t.strictSame(idsOf(await database.query(select, values)), [7])
      const plan = await database.query(`EXPLAIN ${dialect === 'sqlite' ? 'QUERY PLAN' : ''} ${select}`, values)
      t.notMatch(JSON.stringify(plan), scansProjects[dialect])
    }
  })

  t.test(`${dialect}: a value that cannot be an integer or a UUID matches no row, and causes no error`, async t => {
    const uuid = '0a000000-0000-4000-8000-00000000000f'
    const { filterOf } = await holding(t, { name: Type.String() }, { allow: [{ name: '$user.x' }] })
    const kinds = [
      ['integer', 'bigint', '9223372036854775807', ['9223372036854775808', '+9223372036854775807', 'a', '']],
      ['uuid', types.uuid, uuid, [uuid.toUpperCase(), uuid.replaceAll('-', ''), 'a', '']]
    ]
    for (const [type, kept, name, others] of kinds) {
      const table = await tableOf(database, { name: kept }, [{ id: 1, name }])
      const columns = { name: { sql: 'name', type } }
      const idsFor = x => idsWhere(database, table, toSql(filterOf({ attributes: { x } }), { dialect, columns }))
      t.strictSame([await idsFor(others), await idsFor([...others, name])], [[], [1]], type)
    }
  })

  t.test(`${dialect}: a time compares as toISOString() spells it, in a list and by a prefix too`, async t => {
    const times = ['2030-06-01 09:00:00', '2030-06-01 12:00:00', '2030-06-02 00:00:00']
    const table = await tableOf(database, { at: types.time }, times.map((at, id) => ({ id, at })))
    const columns = { name: { sql: 'at', type: 'timestamp' } }
    const cases = [
      [{ allow: [{ name: { above: '2030-06-01T10:00:00.000Z' } }] }, [1, 2]],
      [{ allow: [{ name: { below: '2030-06-01T10:00:00.000Z' } }] }, [0]],
      [{ allow: [{ name: ['2030-06-01T12:00:00.000Z', 'never'] }] }, [1]],
      [allBut('2030-06-01T1*'), [0, 2]]
    ]
    for (const [rules, ids] of cases) {
      const { filterOf } = await holding(t, { name: Type.String() }, rules)
      t.strictSame(await idsWhere(database, table, toSql(filterOf(), { dialect, columns })), ids)
    }
  })

  t.test(`${dialect}: a column that is said to hold UUIDs, and holds something else, gives no row`, async t => {
    const { filterOf } = await holding(t, { name: Type.String() }, allBut('0a000000-0000-4000-8000-00000000000f'))
    const table = await tableOf(database, { name: textTypes[0] }, [{ id: 1, name: '0a00000000004000800000000000000f' }])
    const where = toSql(filterOf(), { dialect, columns: { name: { sql: 'name', type: 'uuid' } } })
    t.strictSame(await idsWhere(database, table, where), [])
  })
}

/** The tests that take too long for `npm test`. */
export function testAtSize (t, database) {
  const { dialect, textTypes } = database

  t.test(`${dialect}: a variable may have 100,000 values`, async t => {
    const ids = Array.from({ length: 2000 }, (_, id) => id)
    const evens = Array.from({ length: 100_000 }, (_, index) => 2 * index)
    const uuidOf = number => `${String(number).padStart(8, '0')}-0000-4000-8000-00000000000f`
    const kinds = [
      [Type.String(), textTypes[0], number => `name ${number}`],
      [Type.Integer(), 'integer', number => number],
      [Type.String(), 'bigint', String, 'integer'],
      [Type.String(), database.types.uuid, uuidOf, 'uuid']
    ]
    for (const [schema, kept, spell, type] of kinds) {
      const table = await tableOf(database, { name: kept }, ids.map(id => ({ id, name: spell(id) })))
      for (
        const [remainder, rules] of [
          { allow: [{ name: '$user.x' }] },
          { allow: [{ name: '*' }], deny: [{ name: '$user.x' }] }
        ].entries()
      ) {
        const { filterOf } = await holding(t, { name: schema }, rules)
        const where = toSql(filterOf({ attributes: { x: evens.map(spell) } }), {
          dialect,
          columns: { name: { sql: 'name', type } }
        })
        t.strictSame(
          await idsWhere(database, table, where), ids.filter(id => id % 2 === remainder),
          `${kept}, ${Object.keys(rules)}`
        )
      }
    }
  })

  t.test(`${dialect}: every character that the fold changes is denied with its fold`, async t => {
    const all = Array.from({ length: 0x110000 }, (_, code) => String.fromCodePoint(code))
    // Hangul's 11,172 syllables are all made in one way, so a few stand for them.
    const changed = all.filter((each, code) => fold(each) !== each && (code < 0xac40 || code > 0xd7a3))
    const rows = changed.map((character, id) => ({ id, name: `${character}-` }))
    const table = await tableOf(database, { name: textTypes[0] }, rows)
    const { filterOf } = await holding(t, { name: Type.String() }, {
      allow: [{ name: '*' }],
      deny: [{ name: '$user.x' }]
    })

    const isSorted = name => dialect === 'postgres' || !/[\p{M}\u03b9]{2}/u.test(fold(name))
    const wrong = []
    for (let start = 0; start < rows.length; start += 40) {
      const filter = filterOf({
        attributes: { x: rows.slice(start, start + 40).map(({ name }) => name).filter(isSorted) }
      })
      const where = toSql(filter, { dialect, columns: { name: 'name' } })
      const denied = await idsWhere(database, table, { ...where, text: `NOT ${where.text}` })
      if (String(denied) !== String(idsOf(rows.filter(row => !filter.matches(row))))) wrong.push(rows[start].name)
    }
    t.strictSame(wrong, [])
  })
}
