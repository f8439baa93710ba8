import { METHODS } from 'node:http'
import { ANY, type Pattern } from '../rules/pattern.js'
import { fold } from '../rules/text.js'
import { Match } from './match.js'
import { readUrl, type RawUrl } from './raw-url.js'
import { isTooDeep, type Reading } from './readings.js'
import { Route, type RouteSpec } from './route.js'

/** Middleware's paths are judged on the route `/*`, once for each method. Those routes take the first indexes. */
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
    const raw = readUrl(url, this.#endsAtSemicolon)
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
    const raw = readUrl(url, this.#endsAtSemicolon)
    return new Match(this.#anyPathRoute([], method), [raw.path], { readings: raw.readings })
  }

  /** Whether a URL has more segments or readings than deny rules are tried on. */
  isTooMuch (url: string): boolean {
    const raw = readUrl(url, this.#endsAtSemicolon)
    return raw.isTooMuch || isTooDeep(raw.path)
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
  const readings = [changed.segments, ...changed.readings]
  const circumstances = { isAmbiguous: changed.isBadPath, readings, behind: changed }
  const match = new Match(mount.route, [changed.segments.join('/')], circumstances)
  // As in `inFrontOf`: where the mount is public, the route decides.
  return match.isPublic ? changed : match
}

/**
 * A file server reads `/jobs/help%2Fa` as [jobs, help, a], but a router as [jobs, help/a], so rules must allow both.
 * This is the second. It is spelt [jobs, help\a], as a wildcard's value would be split at the slash again.
 */
function unsplitMatch (route: Route, { segments }: RawUrl): Match | undefined {
  if (!segments.some(segment => segment.includes('/'))) return undefined
  return new Match(route, [segments.map(segment => segment.replaceAll('/', '\\')).join('/')])
}

/** Whether a `public` pattern may open a mount. It may not if it names a value for one of the mount's parameters. */
function mayOpen ({ steps }: Pattern, { template: { segments } }: Route): boolean {
  return steps.every((step, position) => step === ANY || !Array.isArray(segments[position]))
}

export function liesUnder (reading: Reading, { template: { segments } }: Route): boolean {
  if (reading.length < segments.length) return false
  return segments.every((segment, at) => typeof segment !== 'string' || fold(segment) === fold(reading[at]!))
}

/** Middleware takes `a%2Fb`, or nothing, for one value of a mount's parameter. We would see two segments, or none. */
function hasOddParameter (raw: RawUrl, { template: { segments } }: Route): boolean {
  const end = segments.findLastIndex(segment => typeof segment !== 'string') + 1
  return raw.segments.slice(0, end).some(segment => segment === '' || segment.includes('/'))
}
