import { append } from '../decision/filing.js'
import { InvalidFilter } from '../errors.js'
import { fold, isAscii } from '../policy/text.js'
import type { Dialect } from './dialect.js'
import { sql } from './fragment.js'
import type { Fragment } from './fragment.js'

// No database folds as we do: `lower` misses ß and the Kelvin sign. So a column is folded with `replace`, for just
// those characters whose fold bears on the text sought. Any other that the fold changes is in no folded text, and so
// fails to match whether it is replaced or not.

interface Replacement { character: string, folded: string }

/** The fold changes nothing beyond this. */
const LAST_FOLDED = 0x2ffff
const HAS_CASE = /\p{Changes_When_Casemapped}/u
/** Each is one level of nesting, and a database allows only some hundreds. */
const MOST_REPLACEMENTS = 200
/** The fold of an iota beneath a letter, which is sorted as an accent before it becomes this letter. */
const IOTA = '\u03b9'

const tables = new Map<Dialect, Map<string, Replacement[]>>()

/** A column's bytes, folded as far as it takes to compare them with these folded texts. */
export function foldedFor (
  bytes: Fragment, texts: readonly string[], isPrefix: boolean, field: string, dialect: Dialect
): Fragment {
  if (!dialect.decomposes && texts.some(text => dependsOnSorting(text, isPrefix))) {
    const reason = 'ignores letter case in text whose accents a row may hold in another order'
    throw new InvalidFilter(`a rule for "${field}" ${reason}, and this database cannot sort them`)
  }
  const replacements = bearingOn(texts, isPrefix, tableOf(dialect))
  if (replacements.length > MOST_REPLACEMENTS) {
    throw new InvalidFilter(`a rule for "${field}" ignores letter case in more letters than this database can fold`)
  }

  let result = dialect.startFold(bytes)
  for (const { character, folded } of replacements) {
    result = sql`replace(${result}, ${dialect.text(character)}, ${dialect.text(folded)})`
  }
  return result
}

function bearingOn (texts: readonly string[], isPrefix: boolean, table: Map<string, Replacement[]>): Replacement[] {
  const found = new Set<Replacement>()
  for (const text of texts) {
    let at = 0
    for (const first of text) {
      for (const replacement of table.get(first) ?? []) {
        // A prefix may end within a character's fold, as "cafe" does in that of "café".
        const runsOn = isPrefix && replacement.folded.startsWith(text.slice(at))
        if (runsOn || text.startsWith(replacement.folded, at)) found.add(replacement)
      }
      at += first.length
    }
  }
  return [...found]
}

/** What the dialect leaves to `replace`, by the first character of its fold. It is worked out on first use. */
function tableOf (dialect: Dialect): Map<string, Replacement[]> {
  let table = tables.get(dialect)
  if (table !== undefined) return table

  table = new Map()
  for (let code = dialect.lowersAscii ? 0x80 : 0; code <= LAST_FOLDED; code++) {
    const character = String.fromCodePoint(code)
    const isComposed = character.normalize('NFD') !== character
    const isLeftToUs = isComposed ? !dialect.decomposes : HAS_CASE.test(character)
    const folded = isLeftToUs ? fold(character) : character
    if (folded !== character) append(table, [...folded][0]!, { character, folded })
  }
  tables.set(dialect, table)
  return table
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
