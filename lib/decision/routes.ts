import createRouter from 'find-my-way'
import type { HTTPMethod, HTTPVersion, Instance } from 'find-my-way'
import type { Pattern } from '../policy/pattern.js'
import { Match, matchOf } from './match.js'
import type { Params } from './match.js'
import { Route } from './route.js'
import type { RouteSpec } from './route.js'

/** The options of Fastify's router that bear on which route serves a URL, with their defaults. */
export const ROUTER_OPTIONS = {
  allowUnsafeRegex: false, caseSensitive: true, ignoreDuplicateSlashes: false, ignoreTrailingSlash: false, maxParamLength: 100, useSemicolonDelimiter: false
}

export interface RoutesSettings {
  routerOptions: Partial<typeof ROUTER_OPTIONS>
  public: readonly Pattern[]
  notFound: 'authenticated' | 'public'
}

/** What a request offers to route constraints. */
export interface Origin { host?: string | undefined, version?: string | undefined }

const FIRST_METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS']
const FRAGMENT = /^[^?#]*#/
const PATH_AFTER_SEMICOLON = /^[^?;]*;[^?]*([/\\]|%2f|%5c)/i
const nothing = (): undefined => undefined

/** The order of `Allow`. */
export function byMethod (a: string, b: string): number {
  const rank = (method: string): number => FIRST_METHODS.includes(method) ? FIRST_METHODS.indexOf(method) : FIRST_METHODS.length
  return rank(a) - rank(b) || a.localeCompare(b, 'en')
}

/**
 * A scope's routes, in a router set up as Fastify's is. Fastify's own match always decides a request's route.
 * This one finds what the other methods would reach, and the route of a URL that someone asks about.
 */
export class Routes {
  readonly settings: RoutesSettings
  readonly all: Route[] = []
  /** Every method that a route has, in the order of `Allow`. */
  readonly methods: string[] = []
  readonly #router: Instance<HTTPVersion.V1>
  #nextIndex = 0
  #hasHosts = false

  constructor (settings: RoutesSettings) {
    this.settings = settings
    this.#router = createRouter({ ...settings.routerOptions, querystringParser: nothing })
  }

  add (spec: RouteSpec): Route {
    const route = new Route(spec, this.settings.public, this.#nextIndex)
    this.#nextIndex = (route.shorter ?? route).index + 1
    this.all.push(route)
    if (!this.methods.includes(spec.method)) {
      this.methods.push(spec.method)
      this.methods.sort(byMethod)
    }
    if (spec.constraints !== 'custom') {
      this.#hasHosts ||= spec.constraints.host !== undefined
      try {
        this.#router.on(spec.method as HTTPMethod, spec.url, { constraints: { ...spec.constraints } }, nothing, route)
      } catch {
        // Fastify announces HEAD twins that its own router then drops as duplicates. The first stands, as it does there.
      }
    }
    return route
  }

  find (method: string, url: string, origin: Origin): Match | undefined {
    // The router is quicker if it is given no constraints than if it is given some that cannot matter.
    const found = this.#router.find(method as HTTPMethod, url, this.#hasHosts || origin.version !== undefined ? origin : undefined)
    return found === null ? undefined : this.match(found.store as Route, found.params, url)
  }

  /** The match of a route that a router found for this URL. */
  match (route: Route, params: Params, url: string): Match {
    const match = matchOf(route, params)
    return route.template.wildcard !== undefined && this.#hidesPath(url) ? new Match(route, match.values, true) : match
  }

  /**
   * The router ends a path at `#`, and at `;` if told to. A file server or a proxy behind a wildcard reads on,
   * and would serve another resource than the one judged. No client may send a `#` (RFC 9112, 3.2).
   */
  #hidesPath (url: string): boolean {
    return FRAGMENT.test(url) || (this.settings.routerOptions.useSemicolonDelimiter === true && PATH_AFTER_SEMICOLON.test(url))
  }
}
