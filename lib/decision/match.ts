import { InvalidRoute } from '../errors.js'
import { covers, escapeSegment } from '../policy/pattern.js'
import { fold } from '../policy/text.js'
import type { Bindings } from '../policy/variable.js'
import type { Route } from './route.js'
import { fill } from './template.js'

export type Params = Readonly<Record<string, unknown>>

const DOT_SEGMENT = /(^|[/\\])\.\.?([/\\]|$)/
const SEPARATOR = /[/\\]/
const NO_VALUES: readonly string[] = []
/** A public pattern has no variables. */
const NO_BINDINGS = {} as Bindings

/** A route with the values of its parameters, which together are a resource. */
export class Match {
  readonly route: Route
  readonly values: readonly string[]
  /** A parameter holds a `.` or `..` segment, or the URL holds more path than the router read. */
  readonly isBadPath: boolean
  readonly isPublic: boolean
  /** For deny rules: the folded resource with its parameters split at `/` and `\`, where that makes a difference. */
  readonly split: readonly string[] | undefined
  #segments: readonly string[] | undefined
  #folded: readonly string[] | undefined

  constructor (route: Route, values: readonly string[], hidesPath: boolean = false) {
    this.route = route
    this.values = values
    const isPlain = arePlain(values)
    this.isBadPath = hidesPath || (!isPlain && hasDotSegment(this))
    this.split = isPlain ? undefined : splitOf(this)
    this.isPublic = route.access === 'public' || (route.openings.length > 0 && isOpened(this))
  }

  /** One segment of the resource, without building them all if it is a whole parameter. */
  segmentAt (position: number): string | undefined {
    const slot = this.route.slots[position]
    return slot === undefined ? this.segments[position] : this.values[slot]
  }

  get segments (): readonly string[] {
    return (this.#segments ??= fill(this.route.template, this.values))
  }

  get folded (): readonly string[] {
    return (this.#folded ??= this.segments.map(fold))
  }

  /** The resource, spelt as the pattern that covers it alone. Only one with an empty segment has `//`, and no such pattern. */
  get resource (): string {
    return `/${this.segments.map(escapeSegment).join('/')}${this.segments.at(-1) === '' ? '/' : ''}`
  }

  /** A public wildcard route serves what nothing else does. It adds no method to a path and makes no path known. */
  get isFallback (): boolean {
    return this.isPublic && this.route.template.wildcard !== undefined
  }
}

/** None is empty or has a `.`, `/` or `\`. Every parameter of every request comes this way, hence the char codes. */
function arePlain (values: readonly string[]): boolean {
  for (const value of values) {
    if (value.length === 0) return false
    for (let at = 0; at < value.length; at++) {
      const code = value.charCodeAt(at)
      if (code === 0x2e || code === 0x2f || code === 0x5c) return false
    }
  }
  return true
}

/** Joined parameters can make a dot segment that neither holds. */
function hasDotSegment ({ values, segments }: Match): boolean {
  return [...values, ...segments].some(text => DOT_SEGMENT.test(text))
}

function splitOf (match: Match): string[] | undefined {
  if (!match.segments.some(segment => segment === '' || SEPARATOR.test(segment))) return undefined
  return match.folded.flatMap(segment => segment.split(SEPARATOR)).filter(piece => piece !== '')
}

function isOpened ({ isBadPath, route, segments }: Match): boolean {
  return !isBadPath && route.openings.some(({ pattern, positions }) => covers(pattern, segments, NO_BINDINGS, positions))
}

/**
 * The match of a route with the parameters that a router found, or that validation made of them.
 * Where validation removed a parameter, its `earlier` value stands.
 */
export function matchOf (route: Route, params: Params, earlier: readonly string[] = NO_VALUES): Match {
  const { names } = route.template
  const last = names.length - 1
  if (route.shorter !== undefined && params[names[last]!] === undefined && earlier[last] === undefined) {
    return matchOf(route.shorter, params, earlier)
  }
  const values = new Array<string>(names.length)
  for (let index = 0; index <= last; index++) {
    const value = params[names[index]!]
    values[index] = typeof value === 'string' ? value : textOf(value, earlier[index], route)
  }
  return new Match(route, values)
}

/** The match that the parameters give now, if that is no longer the earlier one. */
export function changedMatch (route: Route, params: Params, earlier: Match): Match | undefined {
  const { values } = earlier
  if (route.template.names.every((name, index) => params[name] === values[index])) return undefined
  const match = matchOf(route, params, values)
  return match.values.every((value, index) => value === values[index]) ? undefined : match
}

function textOf (value: unknown, earlier: string | undefined, { spec }: Route): string {
  // Validation turns an empty parameter into null where the schema allows that.
  if (value !== undefined) return String(value ?? '')
  if (earlier !== undefined) return earlier
  if (spec.access === 'public' || spec.access === 'authenticated') return ''
  throw new InvalidRoute(`${spec.method} ${spec.url}`, 'a hook removed a parameter before the guard saw it; register that hook after fastify-authority')
}
