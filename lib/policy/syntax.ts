import { parseEvents } from 'js-yaml'
import type { Event, YAMLException } from 'js-yaml'
import type { Faults } from './faults.js'
import { limits } from './limits.js'
import { printable } from './text.js'

/** Takes the place of an unquoted `*`, which is a fault, so that parsing can go on to further faults. */
export const STAR_STAND_IN = '_'

// Each of these marks starts a key, a value or a collection.
const NODE_MARK = /[,[{]|[-?:]\s|["'\]}]:/g
const INDENTATION_WITH_TAB = /^ *\t[ \t]*(?=[^\s#])/gm

/**
 * Parses YAML into events. The parser stops at its first fault, so the two that people commonly make,
 * a bare `*` and tabs, are noted, mended and parsed again. The text returned is the mended one.
 */
export function parse (written: string, faults: Faults): { text: string, events: Event[], stars: ReadonlySet<number> } {
  let text = written
  const stars = new Set<number>()
  faults.locateIn(text)
  refuseOversize(text, faults)

  // Mending gives up once it has cost as much as reading the largest file would.
  for (let parsed = text.length; ; parsed += text.length) {
    try {
      return { text, events: parseEvents(text, { maxDepth: limits.nesting }), stars }
    } catch (error) {
      const { reason, mark } = error as YAMLException
      const at = mark!.position
      const untabbed = reason.includes('tab characters') ? mendTabs(text, faults) : text
      if (untabbed !== text) {
        text = untabbed
        faults.locateIn(text)
      } else if (reason.includes('alias') && text[at - 1] === '*') {
        faults.add(at - 1, 'a bare * is a YAML alias; write \'*\' in quotes')
        stars.add(at - 1)
        text = text.slice(0, at - 1) + STAR_STAND_IN + text.slice(at)
      } else {
        faults.stop(at, `not valid YAML or JSON: ${printable(reason)}`)
      }
      if (parsed > limits.fileBytes / 2) faults.throwIfAny()
    }
  }
}

/** The parser holds all events at once, so their number is bounded before it starts. */
function refuseOversize (text: string, faults: Faults): void {
  const mark = new RegExp(NODE_MARK)
  for (let marks = 1; mark.test(text); marks++) {
    if (marks > limits.nodes) faults.stop(mark.lastIndex, `more than ${limits.nodes} keys and values`)
  }
}

function mendTabs (text: string, faults: Faults): string {
  return text.replace(INDENTATION_WITH_TAB, (indentation: string, at: number) => {
    faults.add(at + indentation.indexOf('\t'), 'a tab in the indentation; YAML indents with spaces')
    return indentation.replaceAll('\t', '  ')
  })
}
