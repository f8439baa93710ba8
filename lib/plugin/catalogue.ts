import type { FastifyInstance, FastifyRequest, RouteOptions } from 'fastify'
import type { Route, RouteSpec } from '../decision/route.js'
import { ROUTER_OPTIONS, Routes } from '../decision/routes.js'
import type { RoutesSettings } from '../decision/routes.js'
import { InvalidRoute } from '../errors.js'
import type { Settings } from './options.js'
import { readRouteConfig } from './route-config.js'
import { parentOf } from './scopes.js'

type Config = FastifyRequest['routeOptions']['config']
type Announced = RouteOptions & { prefix: string, routePath: string }

/** A route as Fastify declares it: one URL with its methods. */
interface Declaration {
  scope: FastifyInstance
  methods: string[]
  url: string
  authority: unknown
  schema: object | undefined
  constraints: RouteSpec['constraints']
}

/** A route as `onRoute` told of it. Fastify and later hooks go on changing its options, so they are read later. */
export interface Announcement { scope: FastifyInstance, options: Announced, routePath: string, routes: Route[] }

/**
 * Learns a scope's routes. `onRoute` tells of most of them, but the guard never depends on that:
 * a request's route is resolved from the config that Fastify really serves it with.
 */
export class Catalogue {
  readonly announcements: Announcement[] = []
  readonly #settings: Settings
  readonly #routes: Routes
  readonly #byName = new Map<string, Array<{ authority: unknown, route: Route }>>()
  readonly #byConfig = new WeakMap<Config, Route[]>()
  #read = 0
  #hasWarned = false

  constructor (scope: FastifyInstance, settings: Settings) {
    this.#settings = settings
    this.#routes = new Routes({ routerOptions: routerOptionsOf(scope), public: settings.public, notFound: settings.notFound })
  }

  /** The routes known so far. Throws if one has a bad config. */
  get routes (): Routes {
    for (; this.#read < this.announcements.length; this.#read++) this.#readAnnouncement(this.announcements[this.#read]!)
    return this.#routes
  }

  announce (scope: FastifyInstance, options: Announced): void {
    this.announcements.push({ scope, options, routePath: options.routePath, routes: [] })
  }

  /** The route that serves a request. */
  resolve (request: FastifyRequest, config: Config): Route {
    const routes = this.#byConfig.get(config) ?? this.#resolveFirst(request, config)
    // A hook may have changed the request's method since it was routed.
    const route = routes.length === 1 ? routes[0] : routes.find(({ method }) => method === request.method)
    if (route === undefined) throw new InvalidRoute(`${request.method} ${config.url}`, 'a hook gave the request a method that its route does not have')
    return route
  }

  #readAnnouncement ({ scope, options, routePath, routes }: Announcement): void {
    const { host, version, ...custom } = options.constraints ?? {}
    const constraints = Object.keys(custom).length > 0 ? 'custom' : { ...host !== undefined && { host }, ...version !== undefined && { version } }
    // For '/' under a prefix, Fastify announces the URL without a slash, then adds the one with it through the same object.
    const urls = routePath === '' && options.routePath === '/' ? [options.prefix, options.url] : [options.url]
    for (const url of urls) {
      const declaration = { scope, url, constraints, methods: [options.method].flat(), authority: options.config?.authority, schema: options.schema } as const
      routes.push(...declaration.methods.map(method => this.#add(method, declaration)))
    }
  }

  #resolveFirst (request: FastifyRequest, config: Config): Route[] {
    const { url, authority } = config
    const { server: scope, routeOptions: { schema } } = request
    const methods = [config.method].flat()
    const routes = methods.map(method => {
      const known = this.#byName.get(`${method} ${url}`)?.find(each => each.authority === authority)
      if (known !== undefined) return known.route

      // A request does not show its route's constraints. We can only tell whether it has any.
      const constraints = scope.hasRoute({ method, url }) || url.includes('?') || url === '*' ? {} : 'custom'
      const declaration = { scope, methods, url, authority, schema, constraints } as const
      if (!this.#hasWarned && !isCorsRoute(declaration)) {
        this.#hasWarned = true
        request.log.warn({ route: `${method} ${url}` }, 'this route was declared before fastify-authority had loaded. It is guarded, but Allow, can() and the manifest know such routes only from their first request. Declare routes after "await app.register(authority, options)"')
      }
      return this.#add(method, declaration)
    })
    this.#byConfig.set(config, routes)
    return routes
  }

  #add (method: string, declaration: Declaration): Route {
    const { url, authority, constraints } = declaration
    const governance = readRouteConfig(method, url, isCorsRoute(declaration) ? 'public' : authority, this.#settings)
    const route = this.#routes.add({ method, url, constraints, ...governance })
    const name = `${method} ${url}`
    this.#byName.set(name, [...this.#byName.get(name) ?? [], { authority, route }])
    return route
  }
}

/**
 * Whether this is the `OPTIONS *` of @fastify/cors, which counts as public. In the very scope where cors is
 * registered no other unconstrained route can have that URL; in any other scope, it is the app's own.
 */
function isCorsRoute ({ scope, methods, url, authority, schema, constraints }: Declaration): boolean {
  const hasCors = (instance: FastifyInstance | undefined): boolean => instance?.hasRequestDecorator('corsPreflightEnabled') === true
  return methods.join() === 'OPTIONS' && url === `${scope.prefix}*` && authority === undefined &&
    Object.keys(schema ?? {}).join() === 'hide' && Object.keys(constraints).length === 0 &&
    hasCors(scope) && !hasCors(parentOf(scope))
}

/** Older apps give the router's options at the top level. */
function routerOptionsOf ({ initialConfig }: FastifyInstance): RoutesSettings['routerOptions'] {
  type Options = RoutesSettings['routerOptions']
  const config = initialConfig as Options & { routerOptions?: Options }
  return Object.fromEntries(ROUTER_OPTIONS.map(name => [name, config.routerOptions?.[name] ?? config[name]]))
}
