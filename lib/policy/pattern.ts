import { Misread } from './faults.js'
import { limits } from './limits.js'
import { compose, fold, quote } from './text.js'
import { readVariable, variableCovers } from './variable.js'
import type { Bindings, Variable } from './variable.js'

/** What a pattern asks of one segment. A string asks for just that text. */
export type Step = string | { kind: 'any' } | { kind: 'prefix', text: string } | Variable

export interface Pattern {
  /** As written. */
  source: string
  steps: Step[]
  /** It ends in `*`, and so covers all beneath its steps too. */
  beneath: boolean
  /** True in a deny rule: its text and the segments are compared folded, and a missing variable covers any. */
  generous: boolean
}

const ANY: Step = { kind: 'any' }
/** Most patterns are words and parameters, perhaps with a last `*`. No fault below can be in one. */
const ORDINARY = /^(\/:?[\w.-]+)+(\/\*)?$/
/** Most segments are such a word, which needs no closer look. */
const WORD = /^\w[\w.-]*$/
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
  return { source, steps: segments.map(segment => readStep(segment, generous)), beneath, generous }
}

/** A pattern of the `public` option, which is tested before there is a user. */
export function readPublicPattern (source: string): Pattern {
  const pattern = readPattern(source, false)
  if (pattern.steps.some(step => typeof step !== 'string' && step.kind === 'variable')) {
    throw new Misread(`the pattern ${quote(source)} has a variable, but a public resource has no user`)
  }
  return pattern
}

function readStep (segment: string, generous: boolean): Step {
  if (WORD.test(segment)) return generous ? fold(segment) : segment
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
  const text = generous ? fold(decoded) : decoded
  return isPrefix ? { kind: 'prefix', text } : text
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
  const escaped = segment.replace(/[%/\\*:$?#{}[\]<>|^\p{C}\p{Z}\ufffd]|[,;]$/gu, escapeAll)
  // A policy's text is composed when it is read, so decomposed text survives only as escapes.
  return compose(escaped) === escaped ? escaped : segment.replace(/[^\w.-]/gu, escapeAll)
}

function escapeAll (text: string): string {
  return Buffer.from(text).toString('hex').toUpperCase().replace(/../g, '%$&')
}

/** Whether a pattern covers a resource. Given `positions`, the other steps are known to hold. */
export function covers (
  pattern: Pattern, segments: readonly string[], bindings: Bindings, positions?: readonly number[]
): boolean {
  const { steps, beneath, generous } = pattern
  if (beneath ? segments.length < steps.length : segments.length !== steps.length) return false
  for (const position of positions ?? steps.keys()) {
    if (!stepCovers(steps[position]!, segments[position]!, bindings, generous)) return false
  }
  return true
}

export function stepCovers (step: Step, segment: string, bindings: Bindings, generous: boolean): boolean {
  if (typeof step === 'string') return step === segment
  if (step.kind === 'any') return true
  if (step.kind === 'prefix') return segment.startsWith(step.text)
  return variableCovers(bindings.valuesOf(step), segment, generous)
}
