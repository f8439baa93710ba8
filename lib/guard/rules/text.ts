import { normalise } from './accents.js'

const NOT_ASCII = /[\u0080-\uffff]/
const SHORT_TEXT = 64
/** More than the short texts that one request can bring. */
const MOST_REMEMBERED = 10_000
/** A map compares texts longer than about this one by one, so each takes the room of many. */
const LONG_TEXT = 16_000
const ROOM_OF_LONG_TEXT = 500

/** Each of a thousand deny rules may ask for the same fold. None is kept once the running code has ended. */
const remembered = new Map<string, string>()
let roomTaken = 0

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
  return remembered.get(text) ?? remember(text, foldAnew(text))
}

function remember (text: string, folded: string): string {
  if (roomTaken === 0) queueMicrotask(forget)
  if (roomTaken >= MOST_REMEMBERED) forget()
  roomTaken += text.length > LONG_TEXT ? ROOM_OF_LONG_TEXT : 1
  remembered.set(text, folded)
  return folded
}

function forget (): void {
  remembered.clear()
  roomTaken = 0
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
