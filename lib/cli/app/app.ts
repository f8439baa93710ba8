import { specWithMount } from '../../describe/mounts.js'
import { quote } from '../../errors.js'
import type { Route, RouteSpec } from '../../guard/request/route.js'
import { Routes } from '../../guard/request/router.js'
import { depthOf, segmentsOf } from '../../guard/request/unrouted.js'
import type { ObjectDefinition } from '../../guard/rules/object.js'
import { groupBy } from '../analysis/lists.js'
import { BadInput } from '../bad-input.js'

/** One guard, as its manifest tells of it. */
export interface AppGuard {
  prefix: string
  routes: Routes
  objects: ObjectDefinition[]
  /** The same number for guards that share a policy. */
  policy: number
  mode: 'enforce' | 'report'
  hasOwnPrefix: boolean
  /** Those of its routes that the server learns of only at their first request. */
  early: ReadonlySet<RouteSpec>
  /** Early routes that are not among its routes, as what governs them is not known. */
  unread: RouteSpec[]
}

/** All that is known of the server. */
export interface Server {
  guards: AppGuard[]
  unguarded: Routes
  /** The methods that have routes which are not known here. `undefined` if any method may. */
  unseenMethods: string[] | undefined
  rewritesUrls: boolean
  /** The URLs of the routes that have a schema for their parameters. `undefined` if any may. */
  validatedUrls: string[] | undefined
}

/** What a command is asked about: some guards that share a policy, taken together. */
export interface App {
  server: Server
  guards: AppGuard[]
  /** What their prefixes start with. */
  prefix: string
  routes: Routes
  /** Those that every one of them has, since each must load the policy. */
  objects: ObjectDefinition[]
}

export function appOf (server: Server, guards: AppGuard[]): App {
  const isEverywhere = ({ name }: ObjectDefinition): boolean =>
    guards.every(({ objects }) => objects.some(object => object.name === name))
  const objects = guards[0]!.objects.filter(isEverywhere)
  return { server, guards, prefix: sharedPrefix(guards), routes: routesOfAll(guards), objects }
}

/** The app with every guard that shares its policy, whichever of them `--prefix` chose. */
export function withAllSharing ({ server, guards }: App): App {
  return appOf(server, server.guards.filter(({ policy }) => policy === guards[0]!.policy))
}

/** The routes that no guard sees. One that lies wholly under a guard's mount is not among them. */
export function unguardedRoutes ({ guards, unguarded }: Server): Route[] {
  return unguarded.all.filter(route => guards.every(({ routes }) => specWithMount(route, routes) === route.spec))
}

/** The guards at a prefix, and those beneath it with the same policy. `file` is for messages. */
export function choose (server: Server, prefix: string | undefined, file: string): App {
  const depth = segmentsOf(prefix ?? '').length
  const within = server.guards.filter(guard => sharedSegments([guard.prefix, prefix ?? '']).length === depth)
  if (within.length === 0) {
    throw new BadInput(`${file} has no guard at ${quote(prefix!)}, only at ${prefixesOf(server.guards).join(', ')}`)
  }
  const exact = within.filter(guard => prefix !== undefined && depthOf(guard) === depth)
  const candidates = exact.length > 0 ? exact : within
  const [first, another] = groupBy(candidates, ({ policy }) => policy)
  if (another === undefined) return appOf(server, within.filter(({ policy }) => policy === first![0]!.policy))

  const prefixes = prefixesOf(candidates)
  if (prefixes.length > 1) throw new BadInput(`${file} has guards at ${prefixes.join(', ')}; pick one with --prefix`)
  throw new BadInput(`${file} has ${candidates.length} guards at ${prefixes[0]}; give --app the manifest of one`)
}

export function prefixesOf (guards: readonly AppGuard[]): string[] {
  return [...new Set(guards.map(({ prefix }) => quote(prefix || '/')))]
}

function sharedSegments (prefixes: string[]): string[] {
  const [first = [], ...others] = prefixes.map(segmentsOf)
  const end = first.findIndex((segment, position) => others.some(other => other[position] !== segment))
  return end < 0 ? first : first.slice(0, end)
}

function sharedPrefix (guards: readonly AppGuard[]): string {
  if (guards.length === 1) return guards[0]!.prefix
  return sharedSegments(guards.map(({ prefix }) => prefix)).map(segment => `/${segment}`).join('')
}

/** For listings. Each route keeps the `public` patterns of its own guard. */
function routesOfAll (guards: readonly AppGuard[]): Routes {
  if (guards.length === 1) return guards[0]!.routes
  const settings = guards.map(({ routes }) => routes.settings)
  const merged = new Routes({
    routerOptions: settings[0]!.routerOptions,
    public: settings.flatMap(each => each.public),
    notFound: settings.every(({ notFound }) => notFound === 'public') ? 'public' : 'authenticated',
    middleware: settings.some(({ middleware }) => middleware === 'unlisted') ? 'unlisted' : undefined
  })
  for (const { routes } of guards) {
    for (const { spec } of routes.all) merged.add({ ...spec, public: routes.settings.public })
  }
  return merged
}
