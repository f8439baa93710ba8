import type { FastifyInstance, FastifyRequest, RouteOptions } from 'fastify'
import type { Route, RouteSpec } from '../decision/route.js'
import { ROUTER_OPTIONS, Routes } from '../decision/routes.js'
import type { RoutesSettings } from '../decision/routes.js'
import { spellingsOf } from '../decision/template.js'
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

/** What a request shows of its route, beside the method and the URL that the route was declared with. */
type Traits = Pick<Declaration, 'scope' | 'authority' | 'schema'>

/** A route as `onRoute` told of it. Fastify and later hooks go on changing its options, so they are read later. */
export interface Announcement { scope: FastifyInstance, options: Announced, routePath: string, routes: Route[] }

const EARLY = 'this route was declared before fastify-authority had loaded. It is guarded, but Allow, can() and the manifest know such routes only from their first request. Declare routes after "await app.register(authority, options)"'

/**
 * Learns a scope's routes. `onRoute` tells of most of them, but the guard never depends on that:
 * a request's route is resolved from the config that Fastify really serves it with.
 */
export class Catalogue {
  readonly announcements: Announcement[] = []
  readonly #settings: Settings
  readonly #routes: Routes
  /** By method and declared URL. That is the URL in a request's config, even if an `onRoute` hook moved the route. */
  readonly #byName = new Map<string, Array<Traits & { route: Route }>>()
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
    // Routes may share one config, which a later hook could change for the next route before we read it for this one.
    options.config &&= { ...options.config }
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
    const declared = scope.prefix + routePath
    // For '/' under a prefix, Fastify announces the URL without a slash, then adds the one with it through the same object.
    const urls = routePath === '' && options.routePath === '/' ? [[declared, declared], [options.url, options.url]] as const : [[declared, options.url]] as const
    for (const [name, url] of urls) {
      const declaration = { scope, url, constraints, methods: [options.method].flat(), authority: options.config?.authority, schema: options.schema } as const
      routes.push(...declaration.methods.map(method => this.#add(method, name, declaration)))
    }
  }

  #resolveFirst (request: FastifyRequest, config: Config): Route[] {
    const { url, authority } = config
    const { server: scope, routeOptions: { schema } } = request
    const declaration = { scope, methods: [config.method].flat(), url, authority, schema, constraints: {} }
    const routes = declaration.methods.map(method => {
      const known = this.#find(method, url, declaration)
      const served = known?.spec.url ?? url
      // A route that was moved away looks just like an unannounced one that stayed.
      const hasDouble = served !== url && scope.hasRoute({ method, url }) && !this.#routes.all.some(({ spec }) => spec.method === method && spec.url === url)
      if (hasDouble || (!scope.hasRoute({ method, url: served }) && !this.#leadsTo(request.url, served))) {
        throw new InvalidRoute(`${method} ${url}`, 'an onRoute hook moved it to a URL that cannot be learnt. Give it that URL, or a prefix, where it is declared')
      }
      return known ?? this.#addUnannounced(method, declaration, request)
    })
    this.#byConfig.set(config, routes)
    return routes
  }

  #addUnannounced (method: string, guess: Declaration, { log }: FastifyRequest): Route {
    const declaration = this.#seemsUnconstrained(method, guess) ? guess : { ...guess, constraints: 'custom' as const }
    if (!this.#hasWarned && !isCorsRoute(declaration)) {
      this.#hasWarned = true
      log.warn({ route: `${method} ${guess.url}` }, EARLY)
    }
    return this.#add(method, guess.url, declaration)
  }

  /** A request does not show its route's constraints. Only one route at a URL can have none. */
  #seemsUnconstrained (method: string, guess: Declaration): boolean {
    const { scope, url, schema } = guess
    const rivals = (this.#byName.get(`${method} ${url}`) ?? []).map(({ route }) => route.spec).filter(isUnconstrained)
    // The app's own route must not pass for that of cors, so the likeness has to be exact.
    if (isCorsRoute(guess)) return Object.keys(schema!).length === 1 && !rivals.some(({ access }) => access === 'public')
    // `hasRoute` never finds a bare wildcard, or a URL with an optional parameter.
    return rivals.length === 0 && (scope.hasRoute({ method, url }) || url === '*' || spellingsOf(url).length > 1)
  }

  /** Whether a route with this URL could have served the request. */
  #leadsTo (requested: string, url: string): boolean {
    const routes = new Routes(this.#routes.settings)
    for (const each of url.endsWith('*') ? [url] : [url, `${url}/`]) routes.add({ method: 'GET', url: each, access: 'public', configured: true, checks: [], constraints: {} })
    return routes.find('GET', requested, {}) !== undefined
  }

  #find (method: string, name: string, { scope, authority, schema }: Traits): Route | undefined {
    return this.#byName.get(`${method} ${name}`)?.find(each => each.scope === scope && each.authority === authority && each.schema === schema)?.route
  }

  #add (method: string, name: string, declaration: Declaration): Route {
    const { scope, url, authority, schema, constraints } = declaration
    const twin = this.#find(method, name, declaration)?.spec.url ?? url
    if (twin !== url) {
      throw new InvalidRoute(`${method} ${name}`, `an onRoute hook serves it at both ${twin} and ${url}, and a request does not show which. Give each its URL, or a prefix, where it is declared`)
    }
    const governance = readRouteConfig(method, url, isCorsRoute(declaration) ? 'public' : authority, this.#settings)
    const route = this.#routes.add({ method, url, constraints, ...governance })
    const key = `${method} ${name}`
    this.#byName.set(key, [...this.#byName.get(key) ?? [], { scope, authority, schema, route }])
    return route
  }
}

function isUnconstrained ({ constraints }: Pick<RouteSpec, 'constraints'>): boolean {
  return constraints !== 'custom' && Object.keys(constraints).length === 0
}

/**
 * Whether this is the `OPTIONS *` of @fastify/cors, which counts as public. In the very scope where cors is
 * registered no other unconstrained route can have that URL; in any other scope, it is the app's own.
 */
function isCorsRoute (declaration: Declaration): boolean {
  const { scope, methods, url, authority, schema } = declaration
  const hasCors = (instance: FastifyInstance | undefined): boolean => instance?.hasRequestDecorator('corsPreflightEnabled') === true
  return methods.join() === 'OPTIONS' && url === `${scope.prefix}*` && authority === undefined &&
    schema !== undefined && 'hide' in schema && isUnconstrained(declaration) && hasCors(scope) && !hasCors(parentOf(scope))
}

/** An app may give each option at the top level or in `routerOptions`, and Fastify shows the default in the other place. */
function routerOptionsOf ({ initialConfig }: FastifyInstance): RoutesSettings['routerOptions'] {
  const config = initialConfig as Record<string, unknown> & { routerOptions?: Record<string, unknown> }
  return Object.fromEntries(Object.entries(ROUTER_OPTIONS).map(([name, usual]) => {
    const nested = config.routerOptions?.[name] ?? usual
    return [name, nested === usual ? config[name] : nested]
  }))
}
