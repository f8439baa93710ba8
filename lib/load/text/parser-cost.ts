import type { Faults } from './faults.js'
import { hasRoomFor } from './heap.js'
import { lineStartOf } from './lines.js'

// The YAML parser cannot be stopped half-way, so the heap that it may take is worked out from the text beforehand.
// The figures are those of 64-bit V8. They are bounds, of which a real policy takes about two thirds.

/** The event of a scalar with its slot in the list, or the two events that open and close a collection. */
const NODE_BYTES = 152

/** The bytes that each character of a match may cost. */
const COSTS: Array<[RegExp, number]> = [
  // These start an item of a collection.
  [/[,[{]|-(?=\s|$)/g, NODE_BYTES],
  // These may start a key and its value, either of which may be empty.
  [/[?:](?=[\s,[\]{}]|$)|:(?<=["'\]}\s]:)/g, 2 * NODE_BYTES],
  // In braces, an item with no colon is a key, and gets an empty value.
  [/[,{](?!\s*(?:"[^"\\]{0,99}":|\w{1,99}: ))/g, NODE_BYTES],
  // These start or end a document.
  [/---|\.\.\./g, NODE_BYTES],
  // A directive is split into its words.
  [/^[ \t\ufeff]*%[^\r\n]*/gm, 24],
  // To show a fault in its context, the parser lists where every line starts and ends.
  [/[\r\n]+/g, 40]
]
/** The context of a fault may hold the whole last line, with each tab replaced. */
const LAST_LINE_TAB_BYTES = 80
/** The parser copies the text, and may copy a stretch of it again for a fault. */
const CHARACTER_BYTES = 4

/** Stops unless the heap has room for the parser. */
export function reserveForParser (text: string, faults: Faults): void {
  const cost = parserCost(text)
  if (!text.startsWith('{') || hasRoomFor(cost)) return faults.reserve(cost)
  // Valid JSON takes about half of that bound, since each of these marks starts just one key, value or collection.
  faults.reserve(text.length * CHARACTER_BYTES + matchedLength(text, /[,:[{]/g) * NODE_BYTES)
  if (!isJson(text)) faults.reserve(cost)
}

function isJson (text: string): boolean {
  try {
    JSON.parse(text)
    return true
  } catch {
    return false
  }
}

/** The most heap that `parseEvents` may need for a text. */
export function parserCost (text: string): number {
  const lastLine = text.slice(lineStartOf(text, text.length))
  let bytes = text.length * CHARACTER_BYTES + matchedLength(lastLine, /\t+/g) * LAST_LINE_TAB_BYTES
  for (const [sign, cost] of COSTS) bytes += matchedLength(text, sign) * cost
  return bytes
}

function matchedLength (text: string, sign: RegExp): number {
  let length = 0
  for (const [match] of text.matchAll(sign)) length += match.length
  return length
}
