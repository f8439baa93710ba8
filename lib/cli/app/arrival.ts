import { originIn, targetOf } from '../../ask/urls.js'
import type { RouteSpec } from '../../guard/request/route.js'
import { Routes, type Origin } from '../../guard/request/router.js'
import { Target } from '../../guard/request/target.js'
import { depthOf, guardThatAnswers, isUnderPrefix } from '../../guard/request/unrouted.js'
import type { AppGuard, Server } from './app.js'

// Which guard a request comes before. On the server, Fastify's router and scopes tell most of that.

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
  return { url: url.replace(/^https?:\/\/[^/?#]*\/?/, '/'), origin: originIn(url, { version }) }
}

/** For an unknown path that no guard owns. */
const NO_ROUTES = new Routes({ routerOptions: {}, public: [], notFound: 'public' })

/** Nothing tells us which scopes have a not-found handler. We take the root's, and note who would answer otherwise. */
function unroutedArrival ({ guards }: Server, request: Request): Arrival {
  const candidates = guards.map(guard => ({ ...guard, guard, target: targetOn(guard.routes, request) }))
  const onRoot = candidates.find(each => each.hasOwnPrefix && depthOf(each) === 0)
  const chosen = guardThatAnswers(candidates, onRoot, '')
  const rivals = candidates
    .filter(each => each !== chosen && isAbove(each.guard, each.target.url))
    .filter(each => guardThatAnswers(candidates, each, each.prefix) === each)
    .map(({ guard }) => guard)
  return { guard: chosen?.guard, target: chosen?.target ?? targetOn(NO_ROUTES, request), rivals }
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
