import type { FastifyInstance, FastifyRequest, RouteOptions } from 'fastify'
import { InvalidRoute } from '../../errors.js'
import type { Route, RouteSpec } from '../request/route.js'
import { Routes } from '../request/router.js'
import { appRouterOf, routerOptionsOf } from './app-router.js'
import { isCorsRoute, type Declaration } from './declaration.js'
import { confirmUrl, refuseMovedTwins, seemsUnconstrained } from './early-routes.js'
import { readRouteConfig } from './route-config.js'
import type { GuardSettings } from './settings.js'

type Config = FastifyRequest['routeOptions']['config']

/** A route as `onRoute` told of it. Fastify and later hooks go on changing its options, so they are read later. */
export interface Sighting {
  scope: FastifyInstance
  options: RouteOptions & { routePath: string }
  /** As it was when the hook ran. */
  routePath: string
}

interface Announcement extends Sighting { routes: Route[] }

const EARLY = 'this route was declared before fastify-authority had loaded. It is guarded, but Allow, can() ' +
  'and the manifest know such routes only from their first request. ' +
  'Declare routes after "await app.register(authority, options)"'

/**
 * Turns what Fastify says of a scope's routes into `Routes`. `onRoute` tells of most of them, but the guard never
 * depends on that: a request's route is found from the config that Fastify really serves it with.
 */
export class Catalogue {
  readonly announcements: Announcement[] = []
  readonly #settings: GuardSettings
  readonly #routes: Routes
  /** By method and declared URL, which are what a request's config shows. */
  readonly #byName = new Map<string, Array<{ declaration: Declaration, route: Route }>>()
  /** A list only where one declaration has several methods. */
  readonly #byConfig = new WeakMap<Config, Route | Route[]>()
  #announcementsRead = 0
  #hasWarned = false

  constructor (scope: FastifyInstance, settings: GuardSettings) {
    const { public: patterns, notFound } = settings
    this.#settings = settings
    this.#routes = new Routes({ routerOptions: routerOptionsOf(scope), public: patterns, notFound }, appRouterOf(scope))
  }

  /** The routes known so far. Throws if one has a bad config. */
  get routes (): Routes {
    while (this.#announcementsRead < this.announcements.length) {
      this.#read(this.announcements[this.#announcementsRead]!)
      this.#announcementsRead++
    }
    return this.#routes
  }

  announce (scope: FastifyInstance, options: Announcement['options']): void {
    // Routes may share one config, which a later hook could change for the next route before we read it for this one.
    options.config &&= { ...options.config }
    this.announcements.push({ scope, options, routePath: options.routePath, routes: [] })
  }

  /** The route that serves a request. */
  routeOf (request: FastifyRequest, config: Config): Route {
    const routes = this.#byConfig.get(config) ?? this.#learnConfig(request, config)
    if (!Array.isArray(routes)) return routes
    const route = routes.find(({ method }) => method === request.method)
    if (route !== undefined) return route
    throw new InvalidRoute(`${request.method} ${config.url}`, 'a hook gave the request a method that its route does not have')
  }

  #read (announcement: Announcement): void {
    const { scope, options, routes } = announcement
    const methods = [options.method].flat()
    const constraints = constraintsOf(options)
    const { schema } = options
    const authority = options.config?.authority
    for (const { declared, served } of urlsOf(announcement)) {
      const declaration = { scope, methods, url: served, constraints, authority, schema }
      for (const method of methods) routes.push(this.#add(method, declared, declaration))
    }
  }

  /** At the first request to a route: its `Route` for each of its methods. */
  #learnConfig (request: FastifyRequest, config: Config): Route | Route[] {
    const { url, authority } = config
    const methods = [config.method].flat()
    const { schema } = request.routeOptions
    const shown = { scope: request.server, methods, url, authority, schema, constraints: {} }
    const known = this.routes
    const routes = methods.map(method => {
      const announced = this.#find(`${method} ${url}`, shown)
      confirmUrl(method, shown, announced?.spec.url ?? url, request.url, known)
      return announced ?? this.#addUnannounced(method, shown, request)
    })
    const learnt = routes.length === 1 ? routes[0]! : routes
    this.#byConfig.set(config, learnt)
    return learnt
  }

  #addUnannounced (method: string, shown: Declaration, { log }: FastifyRequest): Route {
    const name = `${method} ${shown.url}`
    const others = (this.#byName.get(name) ?? []).map(({ route }) => route.spec)
    const constraints = seemsUnconstrained(method, shown, others) ? {} : 'custom' as const
    const declaration: Declaration = { ...shown, constraints }
    if (!this.#hasWarned && !isCorsRoute(declaration)) {
      this.#hasWarned = true
      log.warn({ route: name }, EARLY)
    }
    return this.#add(method, shown.url, declaration)
  }

  /** Routes that share a name are told apart by all else that a request shows of them. */
  #find (name: string, { scope, authority, schema }: Declaration): Route | undefined {
    const found = this.#byName.get(name)?.find(({ declaration }) => {
      return declaration.scope === scope && declaration.authority === authority && declaration.schema === schema
    })
    return found?.route
  }

  #add (method: string, declaredUrl: string, declaration: Declaration): Route {
    const { url, constraints } = declaration
    const name = `${method} ${declaredUrl}`
    refuseMovedTwins(name, url, this.#find(name, declaration)?.spec)

    const authority = isCorsRoute(declaration) ? 'public' : declaration.authority
    const config = readRouteConfig(method, url, authority, this.#settings)
    const route = this.#routes.add({ method, url, constraints, ...config })
    this.#byName.set(name, [...this.#byName.get(name) ?? [], { declaration, route }])
    return route
  }
}

/** Each URL of a route, as it was declared and as `onRoute` hooks left it. */
export function urlsOf ({ scope, options, routePath }: Sighting): Array<{ declared: string, served: string }> {
  const declared = scope.prefix + routePath
  // For '/' under a prefix, Fastify announces the URL without a slash. It then adds the one with a slash through the
  // same options, and does not announce that.
  const hasSlashTwin = routePath === '' && options.routePath === '/'
  if (hasSlashTwin) return [{ declared, served: declared }, { declared: options.url, served: options.url }]
  return [{ declared, served: options.url }]
}

export function constraintsOf ({ constraints }: RouteOptions): RouteSpec['constraints'] {
  const { host, version, ...custom } = constraints ?? {}
  if (Object.keys(custom).length > 0) return 'custom'
  return { ...host !== undefined && { host }, ...version !== undefined && { version } }
}
