import type { Check } from '../rules/object.js'
import type { Pattern } from '../rules/pattern.js'
import { positionsIfPublic } from './pattern-on-route.js'
import { readTemplate, spellingsOf, type Template } from './template.js'

/** What governs a route: one of the words of `config.authority`, resource rules and checks, or checks alone. */
export type Access = 'public' | 'optional' | 'authenticated' | 'rules' | 'objects'

/** Whether rules have a say. If not, the route asks for a logon at most. */
export function usesRules (access: Access): boolean {
  return access === 'rules' || access === 'objects'
}

export interface Constraints { host?: string | RegExp, version?: string }

/** What the app says of one method on one URL. */
export interface RouteSpec {
  method: string
  url: string
  access: Access
  /** It has a `config.authority`, which no `public` pattern overrides. */
  configured: boolean
  /** A request with no logon is judged here by the roles under `visitors`. */
  visitors?: true
  /** Its own and the scope's. */
  checks: readonly Check[]
  /** `'custom'` if it has one that only the app's router can test. It is guarded, but no URL leads us to it. */
  constraints: Constraints | 'custom'
  /** It stands for middleware, and its URL is the mount's path with `/*` after it. */
  mount?: true
  /** Its own guard's `public` patterns, where the command line lists the routes of several guards together. */
  public?: readonly Pattern[]
}

/** A `public` pattern that may cover a route, and the positions at which a request decides that. */
interface Opening { pattern: Pattern, positions: number[] }

const NONE: readonly never[] = []

/** A route with all worked out that does not depend on the policy or the request. */
export class Route {
  /** A small number that plans are filed under. Routes share one only if they have the same method and template. */
  readonly index: number
  readonly spec: RouteSpec
  readonly method: string
  readonly access: Access
  /** A logon is tried, but a request that brings none may still get in: it is optional, or takes visitors. */
  readonly mayLackLogon: boolean
  readonly template: Template
  // These three repeat what the spec and the template say, which spares each request a trip to memory.
  readonly isMount: boolean
  readonly hasWildcard: boolean
  readonly names: readonly string[]
  /** For each segment that is one whole parameter, the index of that parameter. */
  readonly slots: ReadonlyArray<number | undefined>
  /** The same route without its optional parameter. */
  readonly shorter: Route | undefined
  readonly constantChecks: readonly Check[]
  readonly computedChecks: readonly Check[]
  readonly openings: readonly Opening[]

  constructor (spec: RouteSpec, publicPatterns: readonly Pattern[], index: number, url: string = spec.url) {
    const [full, short] = spellingsOf(url)
    this.index = index
    this.spec = spec
    this.method = spec.method
    this.access = spec.access
    this.mayLackLogon = spec.access === 'optional' || spec.visitors === true
    this.template = readTemplate(full)
    this.isMount = spec.mount === true
    this.hasWildcard = this.template.wildcard !== undefined
    this.names = this.template.names
    this.slots = this.template.segments.map(slotOf)
    this.shorter = short === undefined ? undefined : new Route(spec, publicPatterns, index + 1, short)
    this.constantChecks = orNone(spec.checks.filter(({ compute }) => compute === undefined))
    this.computedChecks = orNone(spec.checks.filter(({ compute }) => compute !== undefined))
    this.openings = spec.configured ? NONE : orNone(openingsOf(this.template, publicPatterns))
  }
}

/** Each route, and beside one with an optional parameter its shorter form. */
export function formsOf (routes: readonly Route[]): Route[] {
  return routes.flatMap(route => route.shorter === undefined ? route : [route, route.shorter])
}

/** Whether a regular expression, or text beside a parameter, picks among the segments that the route takes. */
export function hasRegex ({ spec, template }: Route): boolean {
  return /:[^/]*\(/.test(spec.url) || template.segments.some(parts => typeof parts !== 'string' && parts.length > 1)
}

/** All routes share one empty list, which therefore stays in the processor's cache. */
function orNone<T> (list: T[]): readonly T[] {
  return list.length === 0 ? NONE : list
}

function slotOf (segment: Template['segments'][number]): number | undefined {
  const isWholeParameter = typeof segment !== 'string' && segment.length === 1
  return isWholeParameter ? segment[0] as number : undefined
}

function openingsOf (template: Template, publicPatterns: readonly Pattern[]): Opening[] {
  return publicPatterns.flatMap(pattern => {
    const positions = positionsIfPublic(pattern, template)
    return positions === undefined ? [] : { pattern, positions }
  })
}
