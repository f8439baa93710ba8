import { InvalidFilter } from '../../errors.js'
import { refuseUnsortedAccents, replacementsAt, type Replacement } from '../filter/folds.js'
import type { Dialect } from './dialect.js'
import { sql, type Fragment } from './fragment.js'

// A column is folded with `replace`, for just those characters whose fold bears on the text sought. Any other that the
// fold changes is in no folded text, and so fails to match whether it is replaced or not.

/** Each is one level of nesting, and a database allows only some hundreds. */
const MOST_REPLACEMENTS = 200

/** A column's bytes, folded as far as it takes to compare them with these folded texts. */
export function foldedFor (
  bytes: Fragment, texts: readonly string[], isPrefix: boolean, field: string, dialect: Dialect
): Fragment {
  if (!dialect.decomposes) refuseUnsortedAccents(texts, isPrefix, field)
  const replacements = bearingOn(texts, isPrefix, dialect)
  if (replacements.length > MOST_REPLACEMENTS) {
    throw new InvalidFilter(`a rule for "${field}" ignores letter case in more letters than this database can fold`)
  }

  let result = dialect.startFold(bytes)
  for (const { character, folded } of replacements) {
    result = sql`replace(${result}, ${dialect.text(character)}, ${dialect.text(folded)})`
  }
  return result
}

function bearingOn (texts: readonly string[], isPrefix: boolean, dialect: Dialect): Replacement[] {
  const found = new Set<Replacement>()
  for (const text of texts) {
    let at = 0
    for (const character of text) {
      for (const replacement of replacementsAt(text, at, isPrefix, dialect)) found.add(replacement)
      at += character.length
    }
  }
  return [...found]
}
