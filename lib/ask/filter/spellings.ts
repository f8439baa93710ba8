import { InvalidFilter } from '../../errors.js'
import { isAscii } from '../../guard/rules/text.js'
import type { OneOf, Prefix } from './condition.js'
import { refuseUnsortedAccents, replacementsAt, type Folding } from './folds.js'
import { refuseUnsendable } from './stored.js'

// For a store that can ignore the case of A to Z, and cannot be relied on for more. It is given every spelling of a
// folded text: "ss" is also "ß". Where those are too many, it is given their starts, which match rows too many.
// That is safe, since a condition has folded text only where a match keeps a row out.

const ASCII_ONLY: Folding = { lowersAscii: true, decomposes: false }
const MOST_SPELLINGS = 200
/** What the spellings for one field may add to its texts. A user may choose their id, and its starts grow as its square. */
const MOST_CHARACTERS = 1_000_000

/** A store that ignores case may take these for k, s and i: the Kelvin sign, the long s, and I with a dot. */
export const LIKE_ASCII = ['\u212a', '\u017f', '\u0130']

/** A row's text passes if it is one of `wholes`, or begins with one of `starts`. */
export interface Spellings {
  wholes: string[]
  starts: string[]
  /** Starts that might match text in ASCII. They count only if the row's text holds one of `LIKE_ASCII` as it is. */
  doubtful: string[]
}

/** The characters that further spellings may take. All the tests of one field in one query share it. */
export class Room { left = MOST_CHARACTERS }

export function spellingsOf (test: OneOf | Prefix, room: Room): Spellings {
  const isPrefix = 'prefix' in test
  const texts = isPrefix ? [test.prefix] : test.in.filter(value => typeof value === 'string')
  refuseUnsendable(texts, test.field)
  const found: Spellings = { wholes: [], starts: [], doubtful: [] }
  if (test.folded !== true) return isPrefix ? { ...found, starts: texts } : { ...found, wholes: texts }

  refuseUnsortedAccents(texts, isPrefix, test.field)
  for (const text of texts) {
    room.left += text.length
    for (const [kind, spelling] of spell(text, isPrefix)) {
      room.left -= spelling.length
      if (room.left < 0) throw tooManySpellings(test.field)
      found[kind].push(spelling)
    }
  }
  return found
}

function tooManySpellings (field: string): Error {
  const reason = 'ignores letter case in text with too many spellings for this database'
  return new InvalidFilter(`a rule for "${field}" ${reason}; name the rows by fewer or shorter ids`)
}

function * spell (text: string, isPrefix: boolean): Generator<[kind: keyof Spellings, spelling: string]> {
  /** At each index, the spellings of the text before it. */
  const before: string[][] = Array.from({ length: text.length + 1 }, (_, at) => at === 0 ? [''] : [])
  let at = 0
  for (const own of text) {
    const ways = [{ character: own, folded: own }, ...replacementsAt(text, at, isPrefix, ASCII_ONLY)]
    let heads = before[at]!
    if (heads.length * ways.length > MOST_SPELLINGS) {
      // The one in ASCII goes on to its end, so that no row in ASCII is matched without cause.
      for (const head of heads.filter(each => !isAscii(each))) yield [looksAscii(head) ? 'doubtful' : 'starts', head]
      heads = heads.filter(isAscii)
    }
    for (const { character, folded } of ways) {
      const end = Math.min(at + folded.length, text.length)
      before[end]!.push(...heads.map(head => head + character))
    }
    at += own.length
  }
  for (const spelling of before[text.length]!) yield [isPrefix ? 'starts' : 'wholes', spelling]
}

function looksAscii (text: string): boolean {
  return [...text].every(character => isAscii(character) || LIKE_ASCII.includes(character))
}
