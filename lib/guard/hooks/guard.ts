import type { FastifyInstance, FastifyRequest } from 'fastify'
import type { Params } from '../request/match.js'
import type { Route } from '../request/route.js'
import type { Routes } from '../request/router.js'
import { Target } from '../request/target.js'
import type { Engine } from '../user/engine.js'
import { originOf } from './app-router.js'
import { Catalogue } from './catalogue.js'
import { canMount } from './scopes.js'
import type { GuardSettings, Partners } from './settings.js'

/** One registration of the plugin: the routes of its scope, and the policy in force. */
export class Guard {
  readonly scope: FastifyInstance
  readonly settings: GuardSettings
  readonly partners: Partners
  readonly catalogue: Catalogue
  /** Equal for guards that share a policy. Only warnings and the manifest ask. */
  policyAddress: unknown
  /** It is set before any request comes, and replaced whole by a reload. */
  engine!: Engine

  constructor (scope: FastifyInstance, settings: GuardSettings, partners: Partners) {
    this.scope = scope
    this.settings = settings
    this.partners = partners
    this.catalogue = new Catalogue(scope, settings)
    this.#addMounts()
  }

  get routes (): Routes {
    return this.catalogue.routes
  }

  /** What a request asks of this guard. `route` is the one that Fastify matched, if it is one of ours. */
  targetOf (request: FastifyRequest, route: Route | undefined): Target {
    const { routes } = this
    const { url } = request
    const method = route?.method ?? request.method
    const own = route && routes.match(route, request.params as Params, url)
    return new Target(routes, method, url, () => originOf(request), routes.mounts.inFrontOf(own, method, url))
  }

  /** Called once all routes are declared. Reading them is what stops start-up on a bad config. */
  ready (): void {
    const { routes, scope, settings } = this
    // The app may have added HTTP methods since the guard was registered.
    this.#addMounts()
    if (canMount(scope)) routes.settings.middleware = settings.mounts === undefined ? 'unlisted' : 'listed'
  }

  /** Gives each mount a route for every method that it does not have yet, as `app.all()` would. */
  #addMounts (): void {
    const { routes, scope, settings: { mounts = [], checks } } = this
    for (const url of mounts.map(mount => `${mount}/*`)) {
      for (const method of scope.supportedMethods) {
        const isKnown = routes.all.some(({ spec }) => spec.mount && spec.url === url && spec.method === method)
        if (isKnown) continue
        routes.add({ method, url, access: 'rules', configured: false, checks, constraints: {}, mount: true })
      }
    }
  }
}
