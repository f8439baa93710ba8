import { distance } from 'fastest-levenshtein'

const NOT_ASCII = /[\u0080-\uffff]/
const UNPRINTABLE = /(?! )[\p{C}\p{Z}]/gu
const INVISIBLE = /(?! )[\p{Cf}\p{Z}]/u
const NUMBER = /^[-+]?(0|[1-9]\d*)(\.\d+)?(e[-+]?\d+)?$/i
const QUOTED_LENGTH = 120
const SEARCHED_CHARACTERS = 100_000

export function isAscii (text: string): boolean {
  return !NOT_ASCII.test(text)
}

/** Whether a text holds a character that cannot be seen, or told from a plain space. */
export function hasInvisible (text: string): boolean {
  return !isAscii(text) && INVISIBLE.test(text)
}

/** The text with composed accents (NFC), as all text in a policy is kept. */
export function compose (text: string): string {
  return isAscii(text) ? text : text.normalize('NFC')
}

/**
 * The text without letter case or composition, as deny rules compare it.
 * The fold of a prefix is a prefix of the fold.
 */
export function fold (text: string): string {
  if (isLowerCaseAscii(text)) return text
  if (isAscii(text)) return text.toLowerCase()
  // The round trip through upper case joins ß with ss, and ſ with s. Final sigma alone depends on its neighbours.
  return text.normalize('NFD').toLowerCase().toUpperCase().toLowerCase().replaceAll('ς', 'σ').normalize('NFD')
}

/** Most text is its own fold. For a short one, this loop says so sooner than a regular expression would. */
function isLowerCaseAscii (text: string): boolean {
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at)
    if (code > 0x7f || (code >= 0x41 && code <= 0x5a)) return false
  }
  return true
}

/** The number that the text plainly spells. `007`, `0x7` and `1e999` spell none. */
export function numberOf (text: string): number | undefined {
  return NUMBER.test(text) && Number.isFinite(Number(text)) ? Number(text) : undefined
}

/** The text with control and invisible characters spelt out, so that it stays text in a log or on a terminal. */
export function printable (text: string): string {
  return text.replace(UNPRINTABLE, char => `\\u{${char.codePointAt(0)!.toString(16)}}`)
}

/** Someone's text, made fit to stand in a message. */
export function quote (text: string): string {
  return `"${printable(text.slice(0, QUOTED_LENGTH))}${text.length > QUOTED_LENGTH ? '…' : ''}"`
}

/** The candidate that a word is most likely a misspelling of, if any is near. */
export function nearest (word: string, candidates: Iterable<string>): string | undefined {
  const typed = word.slice(0, QUOTED_LENGTH).toLowerCase()
  let found: string | undefined
  let best = Math.min(typed.length, Math.max(2, Math.floor(typed.length / 3)) + 1)
  let effort = 0
  for (const candidate of candidates) {
    effort += typed.length + candidate.length
    if (effort > SEARCHED_CHARACTERS) break
    const edits = distance(typed, candidate.slice(0, QUOTED_LENGTH).toLowerCase())
    if (edits < best) [found, best] = [candidate, edits]
  }
  return found
}

/** The end of a message that names the nearest candidate, or `otherwise` if none is near. */
export function didYouMean (word: string, candidates: Iterable<string>, otherwise: string = ''): string {
  const meant = nearest(word, candidates)
  return meant === undefined ? otherwise : `; did you mean ${quote(meant)}?`
}

/** Without a byte-order mark, UTF-16 shows by the zero byte in its first character, which is ASCII. */
export function encodingOf ([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le'
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be'
  return 'utf-8'
}
