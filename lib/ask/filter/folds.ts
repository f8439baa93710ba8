import { InvalidFilter } from '../../errors.js'
import { append } from '../../guard/helpers.js'
import { fold, isAscii } from '../../guard/rules/text.js'

// No database folds as we do: `lower` misses ß and the Kelvin sign. So each is told of the characters that it misses.

export interface Replacement { character: string, folded: string }

/** As much of the fold as a database does just as we do. */
export interface Folding {
  /** It puts A to Z in lower case. */
  lowersAscii: boolean
  /** It parts letters from their accents, and sorts those (NFD). */
  decomposes: boolean
}

/** The fold changes nothing beyond this. */
const LAST_FOLDED = 0x2ffff
const HAS_CASE = /\p{Changes_When_Casemapped}/u
/** The fold of an iota beneath a letter, which is sorted as an accent before it becomes this letter. */
const IOTA = '\u03b9'

const tables = new Map<Folding, Map<string, Replacement[]>>()

/** The characters that the database misses, and whose fold this folded text has at this index. */
export function replacementsAt (text: string, at: number, isPrefix: boolean, folding: Folding): readonly Replacement[] {
  const candidates = tableOf(folding).get(String.fromCodePoint(text.codePointAt(at)!)) ?? []
  // A prefix may end within a character's fold, as "cafe" does in that of "café".
  const runsOn = (folded: string): boolean => isPrefix && folded.startsWith(text.slice(at))
  return candidates.filter(({ folded }) => text.startsWith(folded, at) || runsOn(folded))
}

/** What the database misses, by the first character of its fold. It is worked out on first use. */
function tableOf (folding: Folding): Map<string, Replacement[]> {
  let table = tables.get(folding)
  if (table !== undefined) return table

  table = new Map()
  for (let code = folding.lowersAscii ? 0x80 : 0; code <= LAST_FOLDED; code++) {
    const character = String.fromCodePoint(code)
    const isComposed = character.normalize('NFD') !== character
    const isLeftToUs = isComposed ? !folding.decomposes || mayBeNew(code) : HAS_CASE.test(character)
    const folded = isLeftToUs ? fold(character) : character
    if (folded !== character) append(table, [...folded][0]!, { character, folded })
  }
  tables.set(folding, table)
  return table
}

/** A database's Unicode tables may be older than Node's, and this plane is where new composed letters go. */
function mayBeNew (code: number): boolean {
  return code >= 0x10000 && code <= 0x1ffff
}

/** For a database that does not decompose. */
export function refuseUnsortedAccents (texts: readonly string[], isPrefix: boolean, field: string): void {
  if (!texts.some(text => dependsOnSorting(text, isPrefix))) return
  const reason = 'ignores letter case in text whose accents a row may hold in another order'
  const remedy = 'name the rows by an id, or by a prefix that ends before those accents'
  throw new InvalidFilter(`a rule for "${field}" ${reason}, and this database cannot sort them; ${remedy}`)
}

/** Whether the text has two accents in a row, or ends a prefix with one, so that more may follow. */
function dependsOnSorting (text: string, isPrefix: boolean): boolean {
  if (isAscii(text)) return false
  const characters = [...text]
  return characters.some((character, index) => {
    const next = characters[index + 1]
    if (!maySort(character)) return false
    return next === undefined ? isPrefix : maySort(next)
  })
}

/** NFD sorts marks by their class. U+0345 has the highest, so it changes places with any other that follows it. */
function maySort (character: string): boolean {
  return character === IOTA || !`\u0345${character}`.normalize('NFD').startsWith('\u0345')
}
