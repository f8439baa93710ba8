import { Match } from '../decision/match.js'
import type { Route } from '../decision/route.js'
import type { Part } from '../decision/template.js'
import { covers, escapeSegment } from '../policy/pattern.js'
import type { Pattern, Step } from '../policy/pattern.js'
import type { Bindings } from '../policy/variable.js'

/** Text that no policy names. What the engine says of a resource that holds it, it says of all but the named ones. */
export const UNNAMED = '\u{10fffd}'

/** One resource that stands for the part of a route which a pattern covers. */
export interface Sample {
  match: Match
  /** All beneath the resource belongs to that part too. */
  beneath: boolean
}

/** A sample for each combination of the values of the pattern's variables. */
export function samplesOf (pattern: Pattern, route: Route, bindings: Bindings): Sample[] {
  const { segments, wildcard } = route.template
  let lists: string[][] = [[]]
  for (let position = 0; position < Math.max(segments.length + (wildcard ? 1 : 0), pattern.steps.length); position++) {
    const segment = segments[position] ?? (position === segments.length ? [wildcard ?? '', 0] : [0])
    const texts = typeof segment === 'string' ? [segment] : textsFor(pattern.steps[position], segment, bindings)
    lists = lists.flatMap(list => texts.map(text => [...list, text]))
  }
  return lists.flatMap(list => {
    const match = matchFor(route, list)
    return match !== undefined && covers(pattern, match.segments, bindings) ? { match, beneath: pattern.beneath && wildcard !== undefined } : []
  })
}

function textsFor (step: Step | undefined, parts: Part[], bindings: Bindings): readonly string[] {
  if (typeof step === 'string') return [step]
  if (step?.kind === 'variable') return bindings.valuesOf(step) ?? []
  const open = parts.map(part => typeof part === 'string' ? part : UNNAMED).join('')
  return [step?.kind !== 'prefix' || open.startsWith(step.text) ? open : step.text + open.slice(open.indexOf(UNNAMED))]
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
  const source = parts.map(part => typeof part === 'string' ? part.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&') : '(.*?)').join('')
  return new RegExp(`^${source}$`, 's').exec(text)?.slice(1)
}

/** The part of the route that a sample stands for, with the route's own names for what is left open. */
export function spell ({ match: { route: { template }, segments }, beneath }: Sample): string {
  const spelt = segments.map((text, position) => {
    const parts = template.segments[position] ?? []
    const names = typeof parts === 'string' ? [] : parts.flatMap(part => typeof part === 'number' ? template.names[part]! : [])
    // What follows a prefix is the `*` that the pattern has.
    if (beneath && position === segments.length - 1 && text !== UNNAMED && text.endsWith(UNNAMED) && names.length === 0) return `${escapeSegment(text.slice(0, -UNNAMED.length))}*`
    return text.split(UNNAMED).map(escapeSegment).reduce((done, piece) => `${done}:${names.shift() ?? 'any'}${piece}`)
  })
  return `/${[...spelt, ...beneath && spelt.at(-1)?.endsWith('*') !== true ? ['*'] : []].join('/')}`
}
