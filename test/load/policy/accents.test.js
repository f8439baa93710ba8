import fc from 'fast-check'
import t from 'tap'
import { normalise } from '../../../dist/guard/rules/accents.js'

const everyCharacter = Array.from({ length: 0x110000 }, (_, code) => String.fromCodePoint(code))
const marks = everyCharacter.filter(char => /\p{M}/u.test(char))

t.test('sorting long runs first changes no normal form', async t => {
  const few = ['\u0301', '\u0300', '\u0323', '\u0345', '\u0344', '\u0f73', '\u093e', '\u034f', '\u{1d165}']
  const runOf = list => fc.array(fc.nat(list.length - 1).map(at => list[at]), { minLength: 25, maxLength: 90 })
  const letter = fc.constantFrom('', 'e', '\u1ec7', '\u1f80', '\ud800', '\n')
  const text = fc.array(fc.tuple(letter, fc.oneof(runOf(few), runOf(marks)))).map(parts => parts.flat(2).join(''))
  const isSame = given => ['NFC', 'NFD'].every(form => normalise(given, form) === given.normalize(form))
  t.doesNotThrow(() => fc.assert(fc.property(text, isSame), { seed: 1, numRuns: 300 }))
})

t.test('in this Node\'s Unicode, whatever is sorted is a mark, and lies where accents are looked for', async t => {
  const isSorted = char => `\u0345${char}\u0334`.normalize('NFD').startsWith('\u0345') === false
  const assigned = everyCharacter.filter(char => !/[\p{Cn}\p{Co}\p{Cs}]/u.test(char))
  const sorted = assigned.filter(isSorted)
  t.ok(sorted.length > 900)
  t.strictSame(sorted.filter(char => !/\p{M}/u.test(char) || char.codePointAt(0) > 0x1ffff), [])
})
