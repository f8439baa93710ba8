import createRouter, { type HTTPMethod, type HTTPVersion, type Instance } from 'find-my-way'
import type { Pattern } from '../rules/pattern.js'
import { Match, matchOf, type Params } from './match.js'
import { Mounts, RESERVED_INDEXES } from './mounts.js'
import { anyOf, neighboursOf, type Neighbour } from './other-methods.js'
import { hidesPath } from './raw-url.js'
import { Route, hasRegex, type RouteSpec } from './route.js'

/** The options of Fastify's router that bear on which route serves a URL, with their defaults. */
export const ROUTER_OPTIONS = {
  allowUnsafeRegex: false,
  caseSensitive: true,
  ignoreDuplicateSlashes: false,
  ignoreTrailingSlash: false,
  maxParamLength: 100,
  useSemicolonDelimiter: false
}

export interface RoutesSettings {
  routerOptions: Partial<typeof ROUTER_OPTIONS>
  public: readonly Pattern[]
  notFound: 'authenticated' | 'public'
  /** Set if the app can mount middleware, which may serve a path that no route does: whether it lists its mounts. */
  middleware?: 'listed' | 'unlisted' | undefined
}

/** What a request offers to route constraints. */
export interface Origin { host?: string | undefined, version?: string | undefined }

/** The parameters that the app's own router finds for a URL, if it finds a route. */
export type AppRouter = (method: string, url: string, origin: Origin) => Params | undefined

const FIRST_METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS']
const AMBIGUOUS = { isAmbiguous: true }
const nothing = (): undefined => undefined

/** The order of `Allow`. */
export function byMethod (a: string, b: string): number {
  const rank = (method: string): number => FIRST_METHODS.includes(method) ? FIRST_METHODS.indexOf(method) : Infinity
  return rank(a) - rank(b) || a.localeCompare(b, 'en')
}

/**
 * A scope's routes and mounts, in a router set up as Fastify's is. Fastify's own match always decides a request's
 * route. This one finds what the other methods would reach, and the route of a URL that someone asks about.
 */
export class Routes {
  readonly settings: RoutesSettings
  /** A mount is here once for each method that Fastify supports. */
  readonly all: Route[] = []
  /** Every method that a route has, in the order of `Allow`. */
  readonly methods: string[] = []
  readonly mounts: Mounts
  readonly #router: Instance<HTTPVersion.V1>
  readonly #appRouter: AppRouter | undefined
  readonly #endsAtSemicolon: boolean
  readonly #neighbours = new Map<Route, readonly Neighbour[]>()
  #nextIndex = RESERVED_INDEXES
  #hasHosts = false
  #hasRegex = false

  constructor (settings: RoutesSettings, appRouter?: AppRouter) {
    this.settings = settings
    this.#router = createRouter({ ...settings.routerOptions, querystringParser: nothing })
    this.#appRouter = appRouter
    this.#endsAtSemicolon = settings.routerOptions.useSemicolonDelimiter === true
    this.mounts = new Mounts(settings.public, this.#endsAtSemicolon)
  }

  /** No route has this index, or a higher one. */
  get nextIndex (): number {
    return this.#nextIndex
  }

  add (spec: RouteSpec): Route {
    const route = new Route(spec, spec.public ?? this.settings.public, this.#nextIndex)
    this.#nextIndex = (route.shorter ?? route).index + 1
    this.all.push(route)
    this.#neighbours.clear()
    if (!this.methods.includes(spec.method)) {
      this.methods.push(spec.method)
      this.methods.sort(byMethod)
    }
    if (spec.mount) this.mounts.add(route)
    else this.#addToRouter(route)
    return route
  }

  #addToRouter (route: Route): void {
    const { method, url, constraints } = route.spec
    if (constraints === 'custom') return
    this.#hasHosts ||= constraints.host !== undefined
    this.#hasRegex ||= hasRegex(route)
    try {
      this.#router.on(method as HTTPMethod, url, { constraints: { ...constraints } }, nothing, route)
    } catch {
      // Fastify announces HEAD twins that its own router then drops as duplicates. The first stands, as it does there.
    }
  }

  /** What a method reaches on a URL: a route, a mount, or a mount with a route behind it. */
  find (method: string, url: string, origin: Origin): Match | undefined {
    return this.mounts.inFrontOf(this.#findRoute(method, url, origin), method, url)
  }

  /** What each method reaches on a URL, in the order of `Allow`. What `method` reaches there is `known` already. */
  findAll (url: string, origin: () => Origin, method: string, known: Match | undefined): Match[] {
    const matches: Match[] = []
    for (const { method: each, twin } of this.#neighboursOf(known)) {
      let match = known
      if (each !== method) match = twin === undefined ? this.find(each, url, origin()) : new Match(twin, known!.values)
      // A fallback counts for nothing, but a public mount on its path still does.
      if (match?.isFallback === true) match = this.mounts.inFrontOf(undefined, each, url)
      if (match !== undefined) matches.push(match)
    }
    return matches
  }

  #neighboursOf (match: Match | undefined): readonly Neighbour[] {
    // A parameter that is empty, or holds a separator, may be another number of segments to another route.
    if (match === undefined || match.readings.length > 0 || this.mounts.all.length > 0) return anyOf(this.methods)
    let neighbours = this.#neighbours.get(match.route)
    if (neighbours === undefined) {
      neighbours = neighboursOf(match.route, this.all, this.methods)
      this.#neighbours.set(match.route, neighbours)
    }
    return neighbours
  }

  #findRoute (method: string, url: string, origin: Origin): Match | undefined {
    // The router is quicker if it is given no constraints than if it is given some that cannot matter.
    const hasConstraints = this.#hasHosts || origin.version !== undefined
    const found = this.#router.find(method as HTTPMethod, url, hasConstraints ? origin : undefined)
    if (found === null) return undefined
    if (this.#hasRegex && !this.#appAgrees(method, url, origin, found.params)) return undefined
    return this.match(found.store as Route, found.params, url)
  }

  /** The app may have another release of the router, and releases differ on joined and regex parameters. */
  #appAgrees (method: string, url: string, origin: Origin, params: Params): boolean {
    if (this.#appRouter === undefined) return true
    return JSON.stringify(this.#appRouter(method, url, origin)) === JSON.stringify(params)
  }

  /** The match of a route that a router found for this URL. */
  match (route: Route, params: Params, url: string): Match {
    const isAmbiguous = route.hasWildcard && hidesPath(url, this.#endsAtSemicolon)
    return matchOf(route, params, isAmbiguous ? AMBIGUOUS : undefined)
  }
}

/** Whether a route with one of these URLs would serve the requested one. */
export function wouldServe (urls: readonly string[], requested: string, { routerOptions }: RoutesSettings): boolean {
  const router = createRouter({ ...routerOptions, querystringParser: nothing })
  return urls.some(url => {
    router.reset()
    router.on('GET', url, nothing)
    return router.find('GET', requested) !== null
  })
}
