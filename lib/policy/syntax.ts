import { parseEvents } from 'js-yaml'
import type { Event, YAMLException } from 'js-yaml'
import type { Faults } from './faults.js'
import { limits } from './limits.js'
import { printable } from './text.js'

/** Takes the place of an unquoted `*`, which is a fault, so that parsing can go on to further faults. */
export const STAR_STAND_IN = '\ue000'

// Each of these marks starts a key, a value or a collection.
const NODE_MARK = /[,[{]|[-?:](?=[\s,\]}])|["'\]}]:/g
const RULE_MARK = /[\s{,"'](?:resource|object)["']?:/g
const INDENTATION_WITH_TAB = /^ *\t[ \t]*(?=[^\s#])/gm
const TAB_WIDTHS = [8, 6, 4, 2]
const DEEPEST_INDENTATION = 256
const REASON_LENGTH = 200

// The parser often stops a line after the slip, so these are tried on that line too.
const HINTS: Array<[RegExp, string]> = [
  [/-\t/, 'write a space for the tab after "-"'],
  [/\u00a0/, 'write plain spaces for the no-break spaces'],
  [/^```/m, 'remove the ``` lines'],
  [/(^|\s)\/\/ /, 'a comment starts with "#"']
]

interface Failure { reason: string, at: number, line: number }

/**
 * Parses YAML into events. The parser stops at its first fault, so the two that people commonly make,
 * a bare `*` and tabs, are noted, mended and parsed again. The text returned is the mended one.
 */
export function parse (written: string, faults: Faults): { text: string, events: Event[], mended: boolean } {
  let text = written
  faults.locateIn(text)
  // The parser holds all events at once, so their number is bounded before it starts.
  refuseMany(text, NODE_MARK, limits.nodes, 'keys and values', faults)
  refuseMany(text, RULE_MARK, limits.rules, 'rules', faults)

  // Mending gives up before it costs more than reading a large file would.
  for (let parsed = 0; parsed <= limits.fileBytes / 4; parsed += text.length) {
    const result = eventsOf(text)
    if (Array.isArray(result)) return { text, events: result, mended: text !== written }
    const { reason, at } = result
    if (reason.includes('alias') && text[at - 1] === '*') {
      faults.add(at - 1, 'a bare * is a YAML alias; write \'*\' in quotes')
      text = text.slice(0, at - 1) + STAR_STAND_IN + text.slice(at)
    } else {
      text = mendTabs(text, at, faults) ?? faults.stop(at, `not valid YAML or JSON: ${printable(reason.slice(0, REASON_LENGTH))}${hintAt(text, at)}`)
    }
  }
  return faults.throwAll()
}

function eventsOf (text: string): Event[] | Failure {
  try {
    return parseEvents(text, { maxDepth: limits.nesting })
  } catch (error) {
    // What has no mark is the parser's own failure, as on a tag too long for its regular expression.
    const { message, reason = message, mark } = error as Error & Partial<YAMLException>
    return { reason, at: mark?.position ?? 0, line: mark?.line ?? 0 }
  }
}

function hintAt (text: string, at: number): string {
  const before = text.slice(Math.max(lineStartOf(text, lineStartOf(text, at) - 3), at - REASON_LENGTH), at + 3)
  const hint = HINTS.find(([sign]) => sign.test(before))
  if (hint !== undefined) return `; ${hint[1]}`
  return /[[{@>|%:`]/.test(text.charAt(at)) ? `; if this "${text.charAt(at)}" is part of a text, put the text in quotes` : ''
}

function lineStartOf (text: string, at: number): number {
  return Math.max(text.lastIndexOf('\n', at), text.lastIndexOf('\r', at)) + 1
}

function refuseMany (text: string, marks: RegExp, limit: number, what: string, faults: Faults): void {
  const mark = new RegExp(marks)
  for (let count = 1; mark.test(text); count++) {
    if (count > limit) faults.stop(mark.lastIndex - 1, `a policy may have at most ${limit} ${what}`)
  }
}

/** The text with spaces for the tabs that indent it, or `undefined` if the parser did not stop at such a tab. */
function mendTabs (text: string, at: number, faults: Faults): string | undefined {
  // JSON may be indented with tabs.
  if (text.slice(lineStartOf(text, at)).search(INDENTATION_WITH_TAB) !== 0 || text.trimStart().startsWith('{')) return undefined
  for (const { 0: indentation, index } of text.matchAll(INDENTATION_WITH_TAB)) {
    faults.addForLine(index + indentation.indexOf('\t'), 'a tab in the indentation; YAML indents with spaces')
  }

  // Nobody knows how wide the author saw a tab, so we take the widest that parses furthest.
  let best = { text, line: -1 }
  for (const width of TAB_WIDTHS) {
    const spaced = text.replace(INDENTATION_WITH_TAB, indentation => indentation.slice(0, DEEPEST_INDENTATION).replaceAll('\t', ' '.repeat(width)))
    const result = eventsOf(spaced)
    const line = Array.isArray(result) ? Infinity : result.line
    if (line > best.line) best = { text: spaced, line }
  }
  faults.locateIn(best.text)
  return best.text
}
