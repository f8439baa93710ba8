import { depthOf, isUnderPrefix } from '../../routing/prefix.js'
import type { RouteSpec } from '../../routing/route.js'
import { Routes } from '../../routing/routes.js'
import type { Origin } from '../../routing/routes.js'
import { Target, originOf, targetOf } from '../../routing/target.js'
import type { AppGuard, Server } from './app.js'

// Which guard a request comes before. plugin/hooks.ts and plugin/guards.ts settle that on the server.

export interface Request { method: string, url: string, version: string | undefined }

export interface Arrival {
  /** `undefined` if no guard sees the request. */
  guard: AppGuard | undefined
  target: Target
  /** The route that the app's router gives it to. */
  spec?: RouteSpec | undefined
  /** Further guards that must let it through, as it lies under a mount. */
  alsoJudgedBy?: AppGuard[]
  /** Guards that judge it instead if the app's not-found handler is in their scope, which nothing tells us. */
  rivals?: AppGuard[]
}

/** Every route of a server in one router, and the guard of each that has one. */
interface Router { routes: Routes, guards: Map<RouteSpec, AppGuard> }

const routers = new WeakMap<Server, Router>()

export function arrivalOf (server: Server, request: Request): Arrival {
  const { method } = request
  const { url, origin } = asSent(request)
  const router = routerOf(server)
  const spec = router.routes.find(method, url, origin)?.route.spec
  const owner = spec && router.guards.get(spec)

  const mountOf = ({ routes }: AppGuard): Target['match'] => routes.mounts.inFrontOf(undefined, method, url)
  const withMounts = server.guards.filter(guard => guard !== owner && mountOf(guard) !== undefined)
  if (owner !== undefined) {
    return { guard: owner, target: targetOn(owner.routes, request), spec, alsoJudgedBy: withMounts }
  }
  const [mounted, ...alsoJudgedBy] = withMounts
  if (mounted !== undefined) {
    const target = new Target(mounted.routes, method, url, () => origin, mountOf(mounted))
    return { guard: mounted, target, spec, alsoJudgedBy }
  }
  if (spec !== undefined) return { guard: undefined, target: targetOn(server.unguarded, request), spec }
  return unroutedArrival(server, request)
}

export function targetOn (routes: Routes, request: Request): Target {
  const { url, origin } = asSent(request)
  return targetOf(routes, request.method, url, origin)
}

/** A client sends an absolute URL as a path and a Host header. */
function asSent ({ url, version }: Request): { url: string, origin: Origin } {
  return { url: url.replace(/^https?:\/\/[^/?#]*\/?/, '/'), origin: originOf(url, { version }) }
}

/** For an unknown path that no guard owns. */
const NO_ROUTES = new Routes({ routerOptions: {}, public: [], notFound: 'public' })

/** With no route, the judge is a guard that has the path for another method, or else the innermost above it. */
function unroutedArrival ({ guards }: Server, request: Request): Arrival {
  const above = guards.filter(guard => isAbove(guard, asSent(request).url))
  const knowing = guards.filter(({ routes }) => targetOn(routes, request).served.length > 0)
  const [deepest] = above
    .filter(({ hasOwnPrefix }) => hasOwnPrefix)
    .sort((a, b) => depthOf(b) - depthOf(a))

  const guard = knowing[0] ?? deepest
  const mayTakeOver = (other: AppGuard): boolean =>
    knowing.length > 0 ? knowing.includes(other) : other.routes.settings.notFound === 'authenticated'
  const rivals = above.filter(other => other !== guard && mayTakeOver(other))
  return { guard, target: targetOn(guard?.routes ?? NO_ROUTES, request), rivals }
}

function isAbove ({ prefix, routes }: AppGuard, url: string): boolean {
  return prefix === '' || prefix === '/' || isUnderPrefix(url, prefix, routes.settings)
}

function routerOf (server: Server): Router {
  if (routers.has(server)) return routers.get(server)!
  const router: Router = { routes: new Routes(server.unguarded.settings), guards: new Map() }
  for (const guard of server.guards) {
    const specs = guard.routes.all.map(({ spec }) => spec).filter(({ mount }) => !mount)
    for (const spec of [...specs, ...guard.unread]) router.guards.set(router.routes.add(spec).spec, guard)
  }
  for (const { spec } of server.unguarded.all) router.routes.add(spec)
  routers.set(server, router)
  return router
}
