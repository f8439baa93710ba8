import { METHODS } from 'node:http'
import type { Pattern } from '../policy/pattern.js'
import { fold } from '../policy/text.js'
import { Match } from './match.js'
import { RawUrl } from './raw-url.js'
import type { Reading } from './readings.js'
import { Route } from './route.js'
import type { RouteSpec } from './route.js'

/** Middleware's paths are judged on the route `/*`, which has these indexes: one for each method. */
export const RESERVED_INDEXES = METHODS.length

/** A path that neither a route nor a mount serves. It needs no allow rule, but a deny rule holds. */
const UNSERVED: RouteSpec = { method: '*', url: '/*', access: 'objects', configured: true, checks: [], constraints: {} }

/** The paths that middleware serves with no route. */
export class Mounts {
  /** One route for each mount, the deepest first. */
  readonly all: Route[] = []
  readonly #publicPatterns: readonly Pattern[]
  readonly #endsAtSemicolon: boolean
  readonly #anyPathRoutes = new Map<string, Route>()

  constructor (publicPatterns: readonly Pattern[], endsAtSemicolon: boolean) {
    this.#publicPatterns = publicPatterns
    this.#endsAtSemicolon = endsAtSemicolon
  }

  add (route: Route): void {
    if (this.all.some(({ spec }) => spec.url === route.spec.url)) return
    this.all.push(route)
    this.all.sort((a, b) => b.template.segments.length - a.template.segments.length)
  }

  /**
   * What must let a request through. Middleware answers whatever route matched, so under a mount that is the mount,
   * with the app's own route behind it. Anywhere else it is that route alone.
   */
  inFrontOf (own: Match | undefined, method: string, url: string): Match | undefined {
    if (this.all.length === 0 || !METHODS.includes(method)) return own
    const raw = new RawUrl(url, this.#endsAtSemicolon)
    const mounts = this.all.filter(mount => raw.isUnreadable || raw.readings.some(reading => liesUnder(reading, mount)))
    if (mounts.length === 0) return own

    const isOwnGuarded = own !== undefined && !own.isPublic
    const isOwnBad = isOwnGuarded && own.isBadPath
    const isAmbiguous = raw.isAmbiguous || mounts.some(mount => hasOddParameter(raw, mount))
    const route = this.#anyPathRoute(mounts, method)
    const match = new Match(route, [raw.path], {
      isAmbiguous: isAmbiguous || isOwnBad,
      readings: raw.readings,
      behind: own,
      unsplit: unsplitMatch(route, raw)
    })
    // A public mount asks for nothing, so the route decides.
    return match.isPublic && isOwnGuarded ? own : match
  }

  /** A path that nothing known serves, for deny rules to be tried on. Middleware may serve it all the same. */
  unserved (method: string, url: string): Match | undefined {
    if (!METHODS.includes(method)) return undefined
    const raw = new RawUrl(url, this.#endsAtSemicolon)
    return new Match(this.#anyPathRoute([], method), [raw.path], { readings: raw.readings })
  }

  /** The mounts under which some path of a route may lie. A filter refuses a route that has any. */
  meeting ({ template: { segments, wildcard } }: Route): Route[] {
    return this.all.filter(mount => mount.template.segments.every((own, position) => {
      const segment = segments[position]
      if (segment === undefined) return wildcard !== undefined
      return typeof own !== 'string' || typeof segment !== 'string' || fold(own) === fold(segment)
    }))
  }

  /** For descriptions: a route's spec with the demands of the mount that it lies wholly under, if there is one. */
  appliedTo (route: Route): RouteSpec {
    const { spec, template } = route
    const texts = template.segments.map(segment => typeof segment === 'string' ? fold(segment) : '')
    const mount = this.all.find(each => liesUnder(texts, each))
    if (mount === undefined || spec.mount || !spec.configured) return spec
    if (spec.access === 'public') return { ...spec, access: 'rules', configured: false, checks: mount.spec.checks }
    // Where a `public` pattern opens the mount, the route's own config is all that is left.
    if (mount.openings.length > 0) return spec
    return { ...spec, access: 'rules', checks: [...new Set([...mount.spec.checks, ...spec.checks])] }
  }

  /**
   * The route on which a path under these mounts is judged, or with none an unserved path. It is `/*`, so that the
   * path is judged as it is spelt: `/JOBS` is not the resource `/jobs`.
   */
  #anyPathRoute (mounts: readonly Route[], method: string): Route {
    const key = [method, ...mounts.map(({ spec }) => spec.url)].join(' ')
    let route = this.#anyPathRoutes.get(key)
    if (route === undefined) {
      // As on any route, `/docs/*` must not open the mount `/:tenant/jobs` for the tenant "docs".
      const spec = mounts[0]?.spec ?? UNSERVED
      const patterns = (spec.public ?? this.#publicPatterns).filter(each => mounts.every(mount => mayOpen(each, mount)))
      route = new Route({ ...spec, method }, patterns, METHODS.indexOf(method), '/*')
      this.#anyPathRoutes.set(key, route)
    }
    return route
  }
}

/** A mount's match, once validation has changed the resource of the route behind it. */
export function withChangedRoute (mount: Match, changed: Match): Match {
  const readings = [changed.folded, ...changed.readings]
  const circumstances = { isAmbiguous: changed.isBadPath, readings, behind: changed }
  return new Match(mount.route, [changed.segments.join('/')], circumstances)
}

/**
 * A file server takes `/jobs/help%2Fa` for a path beneath `/jobs/help`, but a router takes it for `/jobs/:id`.
 * A backslash stands in for that slash here, since a wildcard's value is not split at one.
 */
function unsplitMatch (route: Route, { segments }: RawUrl): Match | undefined {
  if (!segments.some(segment => segment.includes('/'))) return undefined
  return new Match(route, [segments.map(segment => segment.replaceAll('/', '\\')).join('/')])
}

/** A pattern may not ask for text where the mount has a parameter. */
function mayOpen ({ steps }: Pattern, { template: { segments } }: Route): boolean {
  return steps.every((step, position) => {
    const isParameter = Array.isArray(segments[position])
    return !isParameter || (typeof step !== 'string' && step.kind === 'any')
  })
}

function liesUnder (reading: Reading, { template: { segments } }: Route): boolean {
  if (reading.length < segments.length) return false
  return segments.every((segment, position) => typeof segment !== 'string' || fold(segment) === reading[position])
}

/** Middleware takes `a%2Fb`, or nothing, for one value of a mount's parameter. We would see two segments, or none. */
function hasOddParameter (raw: RawUrl, { template: { segments } }: Route): boolean {
  const end = segments.findLastIndex(segment => typeof segment !== 'string') + 1
  return raw.segments.slice(0, end).some(segment => segment === '' || segment.includes('/'))
}
