import { normalise } from './accents.js'

const NOT_ASCII = /[\u0080-\uffff]/
const SHORT_TEXT = 64
/** More than the texts that one request can bring. */
const MOST_REMEMBERED = 10_000

/** Each of a thousand deny rules may ask for the same fold. None is kept once the running code has ended. */
const remembered = new Map<string, string>()

export function isAscii (text: string): boolean {
  return !NOT_ASCII.test(text)
}

/** The text with composed accents (NFC), as all text in a policy is kept. */
export function compose (text: string): string {
  return isAscii(text) ? text : normalise(text, 'NFC')
}

/**
 * The text without letter case or composition, as deny rules compare it.
 * The fold of a prefix is a prefix of the fold, unless the text puts a further accent on the prefix's last letter.
 */
export function fold (text: string): string {
  if (text.length <= SHORT_TEXT) {
    if (isLowerCaseAscii(text)) return text
    if (isAscii(text)) return text.toLowerCase()
  }
  let folded = remembered.get(text)
  if (folded === undefined) {
    if (remembered.size === 0) queueMicrotask(() => remembered.clear())
    if (remembered.size === MOST_REMEMBERED) remembered.clear()
    remembered.set(text, folded = foldAnew(text))
  }
  return folded
}

function foldAnew (text: string): string {
  if (isAscii(text)) return text.toLowerCase()
  // The round trip through upper case joins ß with ss, and ſ with s. Final sigma alone depends on its neighbours.
  const caseless = normalise(text, 'NFD').toLowerCase().toUpperCase().toLowerCase().replaceAll('ς', 'σ')
  return normalise(caseless, 'NFD')
}

/** Most text is its own fold. For a short one, this loop says so sooner than a regular expression would. */
function isLowerCaseAscii (text: string): boolean {
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at)
    if (code > 0x7f || (code >= 0x41 && code <= 0x5a)) return false
  }
  return true
}
