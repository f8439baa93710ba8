import type { Check } from '../policy/object.js'
import type { Pattern } from '../policy/pattern.js'
import { undecidedIfPublic } from './clause.js'
import { readTemplate, spellingsOf } from './template.js'
import type { Template } from './template.js'

/** What governs a route: nothing, level 1, resource rules and checks, or checks alone (`resource: false`). */
export type Access = 'public' | 'authenticated' | 'rules' | 'objects'

export interface Constraints { host?: string | RegExp, version?: string }

/** What the app says of one method on one URL. */
export interface RouteSpec {
  method: string
  url: string
  access: Access
  /** It has a `config.authority`, which no `public` pattern overrides. */
  configured: boolean
  /** Its own and the scope's. */
  checks: readonly Check[]
  /** `'custom'` if it has one that only the app's router can test. It is guarded, but no URL leads us to it. */
  constraints: Constraints | 'custom'
}

/** A route with all worked out that does not depend on the policy or the request. */
export class Route {
  /** Small and unique among a scope's routes, to index arrays by. */
  readonly index: number
  readonly spec: RouteSpec
  readonly method: string
  readonly access: Access
  readonly template: Template
  /** For each segment that is one whole parameter, the index of that parameter. */
  readonly slots: ReadonlyArray<number | undefined>
  /** The same route without its optional parameter. */
  readonly shorter: Route | undefined
  readonly constantChecks: readonly Check[]
  readonly computedChecks: readonly Check[]
  /** The `public` patterns that may cover it. */
  readonly openings: ReadonlyArray<{ pattern: Pattern, positions: number[] }>

  constructor (spec: RouteSpec, publicPatterns: readonly Pattern[], index: number, url: string = spec.url) {
    const [full, short] = spellingsOf(url)
    this.index = index
    this.spec = spec
    this.method = spec.method
    this.access = spec.access
    this.template = readTemplate(full)
    this.slots = this.template.segments.map(parts => typeof parts !== 'string' && parts.length === 1 ? parts[0] as number : undefined)
    this.shorter = short === undefined ? undefined : new Route(spec, publicPatterns, index + 1, short)
    this.constantChecks = spec.checks.filter(({ compute }) => compute === undefined)
    this.computedChecks = spec.checks.filter(({ compute }) => compute !== undefined)
    this.openings = (spec.configured ? [] : publicPatterns).flatMap(pattern => {
      const positions = undecidedIfPublic(pattern, this.template)
      return positions === undefined ? [] : { pattern, positions }
    })
  }
}
