import { Match } from '../../guard/request/match.js'
import type { Route } from '../../guard/request/route.js'
import type { Part } from '../../guard/request/template.js'
import { ANY, coveredByStep, covers, type Pattern, type Step } from '../../guard/rules/pattern.js'
import type { Bindings } from '../../guard/rules/variable.js'
import { escapeSegment } from '../../load/policy/read-pattern.js'

/**
 * Text that no policy names. It stands for any value of a parameter: the verdict on a resource that holds it is the
 * verdict on every value that no rule singles out.
 */
export const UNNAMED = '\u{10fffd}'

/** The part of a route that a pattern covers. */
export interface Region {
  /** One resource that stands for the region, with `UNNAMED` where the pattern leaves a parameter open. */
  match: Match
  /** All beneath that resource belongs to the region too. */
  beneath: boolean
}

/** A region for each combination of the values of the pattern's variables. */
export function regionsOf (pattern: Pattern, route: Route, bindings: Bindings): Region[] {
  const { segments, wildcard } = route.template
  const length = Math.max(segments.length + (wildcard ? 1 : 0), pattern.steps.length)
  let lists: string[][] = [[]]
  for (let position = 0; position < length; position++) {
    // Past the route's own segments, the wildcard counts as a parameter in each, after its own text in the first.
    const segment = segments[position] ?? (position === segments.length ? [wildcard ?? '', 0] : [0])
    const texts = typeof segment === 'string' ? [segment] : textsFor(pattern.steps[position] ?? ANY, segment, bindings)
    lists = lists.flatMap(list => texts.map(text => [...list, text]))
  }
  return lists.flatMap(list => {
    const match = matchFor(route, list)
    if (match === undefined || !covers(pattern, match.segments, bindings)) return []
    return { match, beneath: pattern.beneath && wildcard !== undefined }
  })
}

function textsFor (step: Step, parts: Part[], bindings: Bindings): readonly string[] {
  const covered = coveredByStep(step, bindings, false)
  if (!('kind' in covered)) return [...covered]
  const open = parts.map(part => typeof part === 'string' ? part : UNNAMED).join('')
  return [open.startsWith(covered.text) ? open : covered.text + open.slice(open.indexOf(UNNAMED))]
}

/** The match whose resource has these segments, if the route's own text allows that. */
export function matchFor (route: Route, texts: readonly string[]): Match | undefined {
  const { segments, wildcard } = route.template
  const values: string[] = []
  for (const [position, parts] of segments.entries()) {
    const found = typeof parts === 'string' ? [] : valuesIn(texts[position]!, parts)
    if (found === undefined) return undefined
    values.push(...found)
  }
  if (wildcard === undefined) return new Match(route, values)
  const rest = texts.slice(segments.length).join('/')
  return rest.startsWith(wildcard) ? new Match(route, [...values, rest.slice(wildcard.length)]) : undefined
}

function valuesIn (text: string, parts: Part[]): string[] | undefined {
  if (parts.length === 1) return [text]
  const escape = (literal: string): string => literal.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&')
  const source = parts.map(part => typeof part === 'string' ? escape(part) : '(.*?)').join('')
  return new RegExp(`^${source}$`, 's').exec(text)?.slice(1)
}

/** A region as a pattern, with the route's own names for what is left open. */
export function regionInWords ({ match: { route: { template }, segments }, beneath }: Region): string {
  const spelt = segments.map((text, position) => {
    const parts = template.segments[position] ?? []
    const parameters = typeof parts === 'string' ? [] : parts.filter(part => typeof part === 'number')
    const names = parameters.map(index => template.names[index]!)

    // A prefix within a wildcard, such as /files/rep*, has no parameter's name to end in.
    const isLast = position === segments.length - 1
    const isPrefix = text !== UNNAMED && text.endsWith(UNNAMED) && names.length === 0
    if (beneath && isLast && isPrefix) return `${escapeSegment(text.slice(0, -UNNAMED.length))}*`

    const pieces = text.split(UNNAMED).map(escapeSegment)
    return pieces.reduce((done, piece) => `${done}:${names.shift() ?? 'any'}${piece}`)
  })
  if (beneath && spelt.at(-1)?.endsWith('*') !== true) spelt.push('*')
  return `/${spelt.join('/')}`
}
