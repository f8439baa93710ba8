import assert from 'node:assert/strict'
import Type from 'typebox'
import { fold } from '../../dist/guard/rules/text.js'
import { allBut, holding } from '../ask/asking.js'
import { Mixed, generate } from '../ask/cases.js'

export const idsOf = rows => rows.map(({ id }) => id).sort((a, b) => a - b)

/**
 * Random rows and questions. `fieldsAt(start, types)` gives a question's `fields`.
 * `ask` calls `answer` for each question that the store does not refuse for one of these reasons.
 */
export async function randomCases (t, users, series, refusals) {
  const { rows, questions } = await generate(t, users, series)
  async function ask (translate, answer) {
    const seen = { refused: 0, none: 0, some: 0 }
    for (const { object, filter, columns, selects, valuesOf, shown } of questions) {
      if (object === Mixed) continue
      const queryAt = start => translate(filter, Object.fromEntries(Object.entries(columns).map(([name, column]) => {
        return [name, { path: start + (column.sql ?? column), type: column.type }]
      })))
      try {
        queryAt('')
      } catch (error) {
        assert.match(error.message, refusals)
        seen.refused++
        continue
      }
      const matches = row => filter.matches(valuesOf(row)) && selects(row)
      const agree = (actual, expected, how) => {
        assert.deepEqual(actual, expected, JSON.stringify({ how, actual, expected, filter, ...shown }))
      }
      await answer({ queryAt, matches, agree })
      seen[rows.some(matches) ? 'some' : 'none']++
    }
    t.ok(seen.none > users / 10 && seen.some > users / 2, 'the cases vary', seen)
  }
  return { rows, ask }
}

/** The tests of one field of text. `store(texts)` keeps them, and gives a function from a filter to their indexes. */
export function testText (t, store) {
  async function agreeOn (t, texts, cases) {
    const find = await store(texts)
    for (const [rules, x] of cases) {
      const filter = (await holding(t, { name: Type.String() }, rules)).filterOf({ attributes: x && { x } })
      const found = (await find(filter)).map(index => texts[index])
      t.strictSame(found, texts.filter(name => filter.matches({ name })), JSON.stringify([rules, x]).slice(0, 90))
    }
  }
  const bothWays = name => [[{ allow: [{ name }] }], [allBut(name)]]

  t.test('what LIKE or a pattern would read as a sign is text', async t => {
    const texts = ['a%b', 'a_b', 'a\\b', 'a\\', 'axb', 'ab', 'A%b', 'A_B', 'xa%b', 'a.b', 'a|b', 'ab\n', 'x\nab', '(a']
    await agreeOn(t, texts, ['a%*', 'a_*', 'a\\*', 'a\\', 'a_b', 'a%b', 'a.b', 'a|b', 'ab', '(*'].flatMap(bothWays))
  })

  t.test('a deny holds however a row spells its text, and an unrelated one hides nothing', async t => {
    const texts = [
      'Straße', 'STRASSE', 'STRA\u1e9eE', '\u017ftrasse', 'strase', '\u212a', 'k', 'café', 'CAFE\u0301', 'cafe',
      '\ufb01n', 'FIN', 'ZÜRICH', 'zurich', 'München', 'Münster', 'ΟΔΟΣ', 'ΟΔΟΣΑ', 'Straßburg'
    ]
    const names = ['strasse', 'K', 'café', 'cafe', 'fin', 'zürich', 'secret', 'ss', 'münster', 'οδος']
    await agreeOn(t, texts, [...names, 'stras*', 'cafe*', 'f*', 'münche*', 'οδοσ*'].map(name => [allBut(name)]))
  })

  t.test('an ordinary id is denied exactly, however many spellings it has', async t => {
    const ids = [
      'cjld2cjxh0000qzrmn831i7rn', 'V1StGXR8_Z5jdHi6B-myT', 'ffffffff-ffff-4fff-8fff-ffffffffffff',
      'kristin.kissinger-smith@mississippi.institute'
    ]
    const texts = ids.flatMap(id => [
      id, id.toUpperCase(), `${id}x`, id.slice(0, -1), id.replace(/s/i, '\u017f').replaceAll('ff', '\ufb00'),
      id.replaceAll('ss', 'ß').replaceAll('i', '\u0131')
    ])
    const many = Array.from({ length: 1000 }, (_, index) => `user${index}@example.com`)
    const cases = [...ids, [...many, ...ids]].flatMap(x => bothWays('$user.x').map(([rules]) => [rules, x]))
    await agreeOn(t, [...texts, 'München', 'Straße', 'user999@example.com'], cases)
  })

  t.test('every character that the fold changes is denied with its fold', async t => {
    const all = Array.from({ length: 0x20000 }, (_, code) => String.fromCodePoint(code))
    // Hangul's syllables are all made in one way, so a few stand for them.
    const texts = all
      .filter((each, code) => fold(each) !== each && (code < 0xac40 || code > 0xd7a3))
      .filter(each => !/[\p{M}\u03b9]{2}/u.test(fold(each)))
      .map(each => `${each}-`)
    const { filterOf } = await holding(t, { name: Type.String() }, allBut('$user.x'))
    const leaked = []
    for (let start = 0; start < texts.length; start += 400) {
      const x = texts.slice(start, start + 400)
      const find = await store(x)
      leaked.push(...(await find(filterOf({ attributes: { x } }))).map(index => x[index]))
    }
    t.strictSame(leaked, [])
  })
}
