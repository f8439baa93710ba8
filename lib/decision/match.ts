import { covers, escapeSegment } from '../policy/pattern.js'
import { fold } from '../policy/text.js'
import type { Bindings } from '../policy/variable.js'
import type { Route } from './route.js'
import { fill } from './template.js'

export type Params = Readonly<Record<string, unknown>>

const DOT_SEGMENT = /(^|[/\\])\.\.?([/\\]|$)/
const SEPARATOR = /[/\\]/
const NO_BINDINGS: Bindings = { valuesOf: () => undefined }

/** A route with the values of its parameters, which together are a resource. */
export class Match {
  readonly route: Route
  readonly values: readonly string[]
  /** A parameter holds a `.` or `..` segment. */
  readonly isBadPath: boolean = false
  readonly isPublic: boolean
  /** For deny rules: the folded resource with its parameters split at `/` and `\`, where that makes a difference. */
  readonly split: readonly string[] | undefined
  #segments: readonly string[] | undefined
  #folded: readonly string[] | undefined

  constructor (route: Route, values: readonly string[]) {
    this.route = route
    this.values = values
    if (!values.every(isPlain)) {
      // Joined parameters can make a dot segment that neither holds.
      this.isBadPath = [...values, ...this.segments].some(text => DOT_SEGMENT.test(text))
      if (this.segments.some(segment => segment === '' || SEPARATOR.test(segment))) {
        this.split = this.folded.flatMap(segment => segment.split(SEPARATOR)).filter(piece => piece !== '')
      }
    }
    this.isPublic = route.access === 'public' || (route.openings.length > 0 && this.#isOpened())
  }

  #isOpened (): boolean {
    return !this.isBadPath && this.route.openings.some(({ pattern, positions }) => covers(pattern, this.segments, NO_BINDINGS, positions))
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

/** Not empty, and with no `.`, `/` or `\`. Every parameter of every request comes this way, hence the char codes. */
function isPlain (value: string): boolean {
  for (let at = 0; at < value.length; at++) {
    const code = value.charCodeAt(at)
    if (code === 0x2e || code === 0x2f || code === 0x5c) return false
  }
  return value !== ''
}

/**
 * The match of a route with the parameters that a router found, or that validation made of them.
 * Where validation removed a parameter, its `earlier` value stands.
 */
export function matchOf (route: Route, params: Params, earlier: readonly string[] = []): Match {
  const { names } = route.template
  const last = names.length - 1
  if (route.shorter !== undefined && params[names[last]!] === undefined && earlier[last] === undefined) {
    return matchOf(route.shorter, params, earlier)
  }
  return new Match(route, names.map((name, index) => {
    const value = params[name]
    if (typeof value === 'string') return value
    // Validation turns an empty parameter into null where the schema allows that.
    return value === undefined ? earlier[index] ?? '' : String(value ?? '')
  }))
}
