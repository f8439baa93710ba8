import { InvalidRoute } from '../../errors.js'
import { covers } from '../rules/pattern.js'
import { NO_BINDINGS } from '../rules/variable.js'
import { hasDotSegment, isTooDeep, otherReadings, type Reading } from './readings.js'
import { usesRules, type Route } from './route.js'
import { fill } from './template.js'

export type Params = Readonly<Record<string, unknown>>

/** What the URL, or validation, shows beyond the parameters' text. */
interface Circumstances {
  /** Something behind the guard may read another path from the URL than we do. */
  isAmbiguous?: boolean
  readings?: readonly Reading[]
  behind?: Match | undefined
  unsplit?: Match | undefined
}

const NO_READINGS: readonly Reading[] = []

/** A route with the values of its parameters, which together are a resource. */
export class Match {
  readonly route: Route
  readonly values: readonly string[]
  /** It has a `.` or `..` segment in some reading, it has too many segments, or its URL is ambiguous. */
  readonly isBadPath: boolean
  readonly isPublic: boolean
  /** The other ways to read the resource, for deny rules. Most resources have none. */
  readonly readings: readonly Reading[]
  /** Of a mount: the app's own route on the same path, which must let the request through as well. */
  readonly behind: Match | undefined
  /** Of a mount, if its path has `%2F`: the resource with that left inside its segment, which must be open too. */
  readonly unsplit: Match | undefined
  #segments: readonly string[] | undefined

  constructor (route: Route, values: readonly string[], circumstances?: Circumstances) {
    this.route = route
    this.values = values
    this.behind = circumstances?.behind
    this.unsplit = circumstances?.unsplit
    if (circumstances === undefined && arePlain(values)) {
      this.readings = NO_READINGS
      this.isBadPath = false
    } else if (values.some(isTooDeep)) {
      this.readings = NO_READINGS
      this.isBadPath = true
    } else {
      this.readings = [...otherReadings(this.segments, route.hasWildcard), ...circumstances?.readings ?? []]
      // On `/:a-:b`, one value may be `..` though the segment is not. On `/:a.:b`, the reverse.
      const hasDots = [values, this.segments, ...this.readings].some(hasDotSegment)
      this.isBadPath = hasDots || circumstances?.isAmbiguous === true
    }
    this.isPublic = route.access === 'public' || this.#isOpenedByPattern()
  }

  /** One segment of the resource, without building them all if it is a whole parameter. */
  segmentAt (position: number): string | undefined {
    const slot = this.route.slots[position]
    return slot === undefined ? this.segments[position] : this.values[slot]
  }

  get segments (): readonly string[] {
    return (this.#segments ??= fill(this.route.template, this.values))
  }

  /** A logon is tried, and a request that brings none goes on as nobody's. */
  get isOptional (): boolean {
    return this.route.access === 'optional'
  }

  get needsLogon (): boolean {
    return !this.isPublic && !this.isOptional
  }

  /** A wildcard route that needs no logon, as for a single-page app. It is left out of `Allow`, and turns no 404 into 405. */
  get isFallback (): boolean {
    return this.route.hasWildcard && !this.needsLogon && !this.route.isMount
  }

  #isOpenedByPattern (): boolean {
    if (this.isBadPath || this.unsplit?.isPublic === false) return false
    for (const { pattern, positions } of this.route.openings) {
      if (covers(pattern, this.segments, NO_BINDINGS, positions)) return true
    }
    return false
  }
}

/** None is empty or has `.`, `/`, `;` or `\`. Every parameter of every request comes this way, hence the char codes. */
function arePlain (values: readonly string[]): boolean {
  for (const value of values) {
    if (value.length === 0) return false
    for (let at = 0; at < value.length; at++) {
      const code = value.charCodeAt(at)
      if (code === 0x2e || code === 0x2f || code === 0x3b || code === 0x5c) return false
    }
  }
  return true
}

/** The match of a route with the parameters that a router found. */
export function matchOf (route: Route, params: Params, circumstances?: Circumstances): Match {
  const { names } = route
  if (route.shorter !== undefined && params[names.at(-1)!] === undefined) return matchOf(route.shorter, params)

  const values = new Array<string>(names.length)
  for (let index = 0; index < names.length; index++) {
    const value = params[names[index]!]
    values[index] = typeof value === 'string' ? value : textAfterHook(value, route)
  }
  return new Match(route, values, circumstances)
}

/** A router gives only text, so a hook that ran before the guard has changed this value. */
function textAfterHook (value: unknown, { spec }: Route): string {
  if (value !== undefined) return value === null ? '' : String(value)
  if (!usesRules(spec.access)) return ''
  const reason = 'a hook removed a parameter before the guard saw it; register that hook after fastify-authority'
  throw new InvalidRoute(`${spec.method} ${spec.url}`, reason)
}
