import { Misread, quote } from '../../errors.js'
import { ANY, isVariable, patternOf, type Pattern, type Step } from '../../guard/rules/pattern.js'
import { compose } from '../../guard/rules/text.js'
import { limits } from '../text/limits.js'
import { readVariable } from './read-variable.js'

// How a pattern is spelt. guard/rules/pattern.ts has what it means.

/** Most patterns are words and parameters, perhaps with a last `*`. No fault below can be in one. */
const ORDINARY = /^(\/:?[\w.-]+)+(\/\*)?$/
/** Most segments are such a word, which needs no closer look. */
const WORD = /^\w[\w.-]*$/
const ASCII_ESCAPES = Array.from({ length: 128 }, (_, code) => `%${code.toString(16).toUpperCase().padStart(2, '0')}`)
const PARAMETER = /^:[\p{L}\p{M}\p{N}_]+$/u

// Each of these would read as text that no request has, and a deny rule that holds it would protect nothing.
const PATTERN_FAULTS: Array<[RegExp, string]> = [
  [/^([a-z][a-z\d+.-]*:)?\/\/|^[\w-]+([.:][\w-]+)+\//i, 'names a host; give the path alone'],
  [/^(?!\/|\*+$)/, 'must start with "/"'],
  [/\*\*/, 'has "**"; one "*" at the end covers all beneath'],
  [/\*(?!$)/, 'has "*" before its end; write ":name" for any one segment'],
  [/\/:[^/]*\?(\/|$)/, 'has an optional parameter; list the pattern with it and the pattern without it'],
  [/[?#]/, 'has a query or fragment, which is no part of a resource; write %3F or %23 for the character'],
  [/\/\//, 'has an empty segment; remove one "/"'],
  [/\\/, 'has "\\"; segments are parted by "/", and %5C is the character'],
  [/\s(\/|$)|\/\s/, 'has white space at the edge of a segment; write several patterns as a list, or %20 for a space'],
  [/[{}]/, 'has braces; write ":name" for a parameter, "$user.name" for a variable, or %7B and %7D for the characters'],
  [/[[\]<>|^]|\/\.\*/, 'is written as a regular expression or a template; write ":name" for any one segment, "/*" for all beneath, a list for a choice, or a %-escape for the character'],
  [/[,;](\/|$)/, 'has "," or ";" at the end of a segment; write several patterns as a list in [brackets], or %2C or %3B for the character'],
  [/\p{Cc}/u, 'has a control character; remove it, or write its %-escape']
]

export function readPattern (source: string, generous: boolean): Pattern {
  if (source.length > limits.patternLength) {
    throw new Misread(`a pattern may have at most ${limits.patternLength} characters`)
  }
  const fault = ORDINARY.test(source) ? undefined : PATTERN_FAULTS.find(([test]) => test.test(source))
  if (fault !== undefined) throw new Misread(`the pattern ${quote(source)} ${fault[1]}`)

  const segments = source.split('/')
  // Only the first can be empty, and the last after a trailing slash.
  if (segments[0] === '') segments.shift()
  if (segments.at(-1) === '') segments.pop()
  const beneath = segments.at(-1)?.endsWith('*') === true
  if (segments.at(-1) === '*') segments.pop()
  return patternOf(source, segments.map(readStep), beneath, generous)
}

/** A pattern of the `public` option, which is tested before there is a user. */
export function readPublicPattern (source: string): Pattern {
  const pattern = readPattern(source, false)
  if (pattern.steps.some(isVariable)) {
    throw new Misread(`the pattern ${quote(source)} has a variable, but a public resource has no user`)
  }
  return pattern
}

function readStep (segment: string): Step {
  if (WORD.test(segment)) return segment
  if (PARAMETER.test(segment)) return ANY
  const variable = readVariable(segment)
  if (variable !== undefined) return variable
  // As in a route, "::" is a colon. One that follows a letter or digit (/job:run) is text too.
  if (/(^|[^\p{L}\p{M}\p{N}]):/u.test(segment.replaceAll('::', 'x'))) {
    throw new Misread(`in ${quote(segment)}, a parameter must be a whole segment, such as ":name"; ` +
      'write %3A for a colon')
  }

  const isPrefix = segment.endsWith('*')
  const decoded = decode((isPrefix ? segment.slice(0, -1) : segment).replaceAll('::', ':'))
  if (!isPrefix && /^\.\.?$/.test(decoded)) {
    throw new Misread(`no resource has the segment ${quote(segment)}; write the path that it leads to`)
  }
  return isPrefix ? { kind: 'prefix', text: decoded } : decoded
}

function decode (segment: string): string {
  if (!segment.includes('%')) return segment
  try {
    return decodeURIComponent(segment)
  } catch {
    throw new Misread(`${quote(segment)} has a "%" that starts no UTF-8 escape; write %25 for the character`)
  }
}

/** Spells a segment so that a pattern reads it back as just that text. */
export function escapeSegment (segment: string): string {
  if (/^[\w.-]*$/.test(segment)) return segment
  const escaped = segment.replace(/[%/\\*:$?#{}[\]<>|^\p{C}\p{Z}\ufffd]|[,;]$/gu, escapeCharacter)
  // A policy's text is composed when it is read, so decomposed text survives only as escapes.
  return compose(escaped) === escaped ? escaped : segment.replace(/[^\w.-]/gu, escapeCharacter)
}

function escapeCharacter (char: string): string {
  return ASCII_ESCAPES[char.charCodeAt(0)] ?? encodeURIComponent(char.toWellFormed())
}
