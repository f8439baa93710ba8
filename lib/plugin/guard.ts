import type { FastifyInstance, FastifyRequest } from 'fastify'
import { internalsOf } from '../authenticate/authenticator.js'
import { Engine } from '../decision/engine.js'
import type { Policy } from '../policy/model.js'
import type { Params } from '../routing/match.js'
import type { Route } from '../routing/route.js'
import type { Routes } from '../routing/routes.js'
import { Target } from '../routing/target.js'
import { Keeper } from '../sources/keeper.js'
import { addressOf, openSource } from '../sources/open.js'
import { Catalogue } from './catalogue.js'
import { addMounts, canMount, checkMounts } from './middleware.js'
import type { Settings } from './options.js'
import { originOf } from './router.js'

/** One registration of the plugin: its scope's routes, the policy in force, and what runs to keep that current. */
export class Guard {
  readonly scope: FastifyInstance
  readonly settings: Settings
  readonly catalogue: Catalogue
  readonly keeper: Keeper
  /** Equal for guards that share a policy. */
  readonly policyAddress: unknown
  /** Replaced whole by a reload. */
  engine!: Engine
  readonly #stops: Array<() => void> = []
  readonly #onPolicy: (guard: Guard) => void
  #isReady = false

  /** `onPolicy` is called when the routes are known, and after each reload from then on. */
  constructor (scope: FastifyInstance, settings: Settings, onPolicy: (guard: Guard) => void) {
    checkMounts(scope, settings.mounts ?? [])
    this.scope = scope
    this.settings = settings
    this.policyAddress = addressOf(settings.policy)
    this.#onPolicy = onPolicy
    this.catalogue = new Catalogue(scope, settings)
    const source = openSource(settings.policy, settings.watch, scope.log)
    this.keeper = new Keeper(source, settings.objects, scope.log, policy => this.#enforce(policy))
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

  async start (): Promise<void> {
    await this.keeper.start()
    try {
      for (const { start, stop } of this.settings.authenticators.flatMap(each => internalsOf(each) ?? [])) {
        if (stop !== undefined) this.#stops.push(stop)
        await start?.(this.scope)
      }
    } catch (error) {
      await this.stop()
      throw error
    }
  }

  /** Called once all routes are declared. Reading them is what stops start-up on a bad config. */
  ready (): void {
    const { routes, scope, settings } = this
    this.#isReady = true
    // The app may have added methods since.
    this.#addMounts()
    if (canMount(scope)) routes.settings.middleware = settings.mounts === undefined ? 'unlisted' : 'listed'
    this.#onPolicy(this)
  }

  async stop (): Promise<void> {
    for (const stop of this.#stops.splice(0)) stop()
    await this.keeper.close()
  }

  #addMounts (): void {
    addMounts(this.routes, this.settings.mounts ?? [], this.scope.supportedMethods, this.settings.checks)
  }

  #enforce (policy: Policy): void {
    const { log } = this.scope
    this.engine = new Engine(policy, { warn: (fields, message) => log.warn(fields, message) })
    if (this.#isReady) this.#onPolicy(this)
  }
}
