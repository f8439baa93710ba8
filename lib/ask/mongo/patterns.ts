import { EDGES } from '../../guard/rules/field.js'
import type { Between } from '../filter/condition.js'
import { refuseUnsortable } from '../filter/stored.js'

// Text is compared by patterns, in PCRE's syntax, since a collation has no say in them.
// They end in \z: a $ would also match before a last line feed.

/** A pattern may have some 16,000 bytes, and a character here takes at most three. */
const LONGEST = 4000

function escaped (text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|-]/g, '\\$&')
}

/** A text matches one of these if it is one of `wholes`, or begins with one of `starts`. */
export function patternsOf (wholes: readonly string[], starts: readonly string[]): string[] {
  const alternatives = [...wholes.map(text => `${escaped(text)}\\z`), ...starts.map(escaped)]
  const groups: string[][] = []
  let length = Infinity
  for (const alternative of alternatives) {
    length += alternative.length + 1
    if (length > LONGEST) {
      groups.push([])
      length = alternative.length
    }
    groups.at(-1)!.push(alternative)
  }
  // An index can serve a prefix that is in no brackets.
  return groups.map(group => group.length === 1 ? `^${group[0]}` : `^(?:${group.join('|')})`)
}

export function containing (characters: readonly string[]): string {
  return `[${escaped(characters.join(''))}]`
}

export function rangePattern (test: Between): string {
  const ends = EDGES.filter(edge => edge in test).map(edge => {
    const limit = test[edge] as string
    refuseUnsortable(limit, test.field)
    const isUpper = edge === 'to' || edge === 'below'
    const before = sortingBefore(limit, edge === 'to' || edge === 'above')
    return isUpper ? `(?=${before})` : `(?!${before})`
  })
  return `^${ends.join('')}`
}

/** At each character of the limit, such a text ends, has a lower one, or has the same and goes on. */
function sortingBefore (limit: string, orEqual: boolean): string {
  const step = (rest: string, own: string): string => `(?:\\z|[^${own}-\\x{10ffff}]|${own}${rest})`
  return [...limit].map(escaped).reduceRight(step, orEqual ? '\\z' : '(?!)')
}
