import { parseEvents, type Event, type YAMLException } from 'js-yaml'
import { printable } from '../../errors.js'
import type { Faults } from './faults.js'
import { limits } from './limits.js'
import { lineStartOf } from './lines.js'
import { reserveForParser } from './parser-cost.js'

/** Takes the place of an unquoted `*`, which is a fault, so that parsing can go on to further faults. */
export const STAR_STAND_IN = '\ue000'

// Each of these marks starts a key, a value or a collection.
const NODE_MARK = /[,[{]|[-?:](?=[\s,\]}])|["'\]}]:/g
const RULE_MARK = /[\s{,"'](?:resource|object)["']?:/g
const INDENTATION_WITH_TAB = /(?<![^\r\n]) *\t[ \t]*(?=[^\s#])/g
const TAB_WIDTHS = [8, 6, 4, 2]
const DEEPEST_INDENTATION = 256
const REASON_LENGTH = 200

// The parser often stops a line after the slip, so these are tried on that line too, and on the file's start.
const HINTS: Array<[RegExp, string]> = [
  [/-\t/, 'write a space for the tab after "-"'],
  [/\u00a0/, 'write plain spaces for the no-break spaces'],
  [/^```/m, 'remove the ``` lines'],
  [/(^|\s)\/\/ /, 'a comment starts with "#"']
]

interface Failure { reason: string, at: number, line: number }

export interface Parsed {
  /** The text that the events point into, which is the mended one if there was a fault to mend. */
  text: string
  events: Event[]
  mended: boolean
}

/** Stops at a text that is plainly past a limit, before anything is built from it. */
export function refuseOversize (text: string, faults: Faults): void {
  refuseMany(text, NODE_MARK, limits.nodes, 'keys and values', faults)
  refuseMany(text, RULE_MARK, limits.rules, 'rules', faults)
}

function refuseMany (text: string, marks: RegExp, limit: number, what: string, faults: Faults): void {
  const mark = new RegExp(marks)
  for (let count = 1; mark.test(text); count++) {
    if (count > limit) faults.stop(mark.lastIndex - 1, `a policy may have at most ${limit} ${what}`)
  }
}

/**
 * Parses YAML into events. The parser stops at its first fault, so the two that people commonly make,
 * a bare `*` and tabs, are noted, mended and parsed again.
 */
export function parse (written: string, faults: Faults): Parsed {
  let text = written
  // Mending gives up before it costs more than reading a large file would.
  for (let parsed = 0; parsed <= limits.fileBytes / 4; parsed += text.length) {
    const result = eventsOf(text, faults)
    if (Array.isArray(result)) return { text, events: result, mended: text !== written }
    text = mend(text, result, faults)
  }
  return faults.throwAll()
}

function eventsOf (text: string, faults: Faults): Event[] | Failure {
  reserveForParser(text, faults)
  try {
    return parseEvents(text, { maxDepth: limits.nesting })
  } catch (error) {
    // An error with no mark is the parser's own failure, as on a tag too long for its regular expression.
    const { message, reason = message, mark } = error as Error & Partial<YAMLException>
    return { reason, at: mark?.position ?? 0, line: mark?.line ?? 0 }
  }
}

/** Notes the fault that the parser stopped at, and gives the text without it. If it cannot be mended, this throws. */
function mend (text: string, { reason, at }: Failure, faults: Faults): string {
  if (reason.includes('alias') && text[at - 1] === '*') {
    faults.add(at - 1, 'a bare * is a YAML alias; write \'*\' in quotes')
    return text.slice(0, at - 1) + STAR_STAND_IN + text.slice(at)
  }
  const isIndentedWithTab = text.slice(lineStartOf(text, at)).search(INDENTATION_WITH_TAB) === 0
  // JSON may be indented with tabs.
  if (isIndentedWithTab && !text.trimStart().startsWith('{')) return mendTabs(text, faults)
  return faults.stop(at, `not valid YAML or JSON: ${printable(reason.slice(0, REASON_LENGTH))}${hintAt(text, at)}`)
}

function hintAt (text: string, at: number): string {
  // Three characters back from the start of a line is within the line before, even past "\r\n".
  const lineBefore = lineStartOf(text, lineStartOf(text, at) - 3)
  const context = text.slice(Math.max(lineBefore, at - REASON_LENGTH), at + 3)
  const hint = HINTS.find(([sign]) => sign.test(context) || sign.test(text.slice(0, 3)))
  if (hint !== undefined) return `; ${hint[1]}`
  const char = text.charAt(at)
  return /[[{@>|%:`]/.test(char) ? `; if this "${char}" is part of a text, put the text in quotes` : ''
}

/** Notes each line that is indented with a tab, and gives the text with spaces for those tabs. */
function mendTabs (text: string, faults: Faults): string {
  for (const { 0: indentation, index } of text.matchAll(INDENTATION_WITH_TAB)) {
    faults.addForLine(index + indentation.indexOf('\t'), 'a tab in the indentation; YAML indents with spaces')
  }

  // Nobody knows how wide the author saw a tab, so we take the widest that parses furthest.
  let best = { width: 0, line: -1 }
  for (const width of TAB_WIDTHS) {
    const line = lineReached(withSpaces(text, width, faults), faults)
    if (line > best.line) best = { width, line }
  }
  const spaced = withSpaces(text, best.width, faults)
  faults.locateIn(spaced)
  return spaced
}

function lineReached (text: string, faults: Faults): number {
  const result = eventsOf(text, faults)
  return Array.isArray(result) ? Infinity : result.line
}

function withSpaces (text: string, tabWidth: number, faults: Faults): string {
  faults.reserve(2 * text.length)
  const spaces = ' '.repeat(tabWidth)
  return text.replace(INDENTATION_WITH_TAB, indent => indent.slice(0, DEEPEST_INDENTATION).replaceAll('\t', spaces))
}
