import { distance } from 'fastest-levenshtein'
import { quote } from '../errors.js'

const COMPARED_LENGTH = 120
const SEARCHED_CHARACTERS = 100_000

/** The candidate that a word is most likely a misspelling of, if any is near. */
export function nearest (word: string, candidates: Iterable<string>): string | undefined {
  const typed = word.slice(0, COMPARED_LENGTH).toLowerCase()
  let found: string | undefined
  let best = Math.min(typed.length, Math.max(2, Math.floor(typed.length / 3)) + 1)
  let effort = 0
  for (const candidate of candidates) {
    effort += typed.length + candidate.length
    if (effort > SEARCHED_CHARACTERS) break
    const edits = distance(typed, candidate.slice(0, COMPARED_LENGTH).toLowerCase())
    if (edits < best) [found, best] = [candidate, edits]
  }
  return found
}

/** The end of a message that names the nearest candidate, or `otherwise` if none is near. */
export function didYouMean (word: string, candidates: Iterable<string>, otherwise: string = ''): string {
  const meant = nearest(word, candidates)
  return meant === undefined ? otherwise : `; did you mean ${quote(meant)}?`
}
