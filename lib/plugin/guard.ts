import type { FastifyInstance, FastifyRequest } from 'fastify'
import { unmatchedRules } from '../decision/unmatched.js'
import { internalsOf } from '../authenticate/authenticator.js'
import { describeRule } from '../decision/decision.js'
import { Engine } from '../decision/engine.js'
import type { Match } from '../decision/match.js'
import { Routes } from '../decision/routes.js'
import type { Origin } from '../decision/routes.js'
import { Question } from '../decision/verdict.js'
import type { Policy } from '../policy/model.js'
import { Keeper } from '../sources/keeper.js'
import { openSource } from '../sources/open.js'
import { Catalogue } from './catalogue.js'
import type { Settings } from './options.js'
import type { Member } from './registry.js'
import { parentOf } from './scopes.js'

const UNMATCHED_SHOWN = 20

/** One registration of the plugin: its scope's routes, the policy in force, and what runs to keep that current. */
export class Guard implements Member {
  readonly scope: FastifyInstance
  readonly settings: Settings
  readonly catalogue: Catalogue
  readonly keeper: Keeper
  /** Replaced whole by a reload. */
  engine!: Engine
  /** Two routes that together serve all that lies under the scope's prefix, however a URL spells it. */
  readonly #territory: Routes
  readonly #stops: Array<() => void> = []
  #isReady = false

  constructor (scope: FastifyInstance, settings: Settings) {
    this.scope = scope
    this.settings = settings
    this.catalogue = new Catalogue(scope, settings)
    this.keeper = new Keeper(openSource(settings.policy, settings.watch, scope.log), settings.objects, scope.log, policy => this.#enforce(policy))

    this.#territory = new Routes(this.routes.settings)
    // A child scope with no prefix of its own has no unknown paths of its own.
    if (scope.prefix !== (parentOf(scope) ?? scope).prefix) {
      const base = scope.prefix.replace(/\/$/, '')
      for (const url of [base, `${base}/*`]) this.#territory.add({ method: 'GET', url, access: 'public', configured: true, checks: [], constraints: {} })
    }
  }

  get routes (): Routes {
    return this.catalogue.routes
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
    this.#isReady = true
    this.#warnOfUnmatchedRules()
  }

  async stop (): Promise<void> {
    for (const stop of this.#stops.splice(0)) stop()
    await this.keeper.close()
  }

  originOf ({ headers }: FastifyRequest): Origin {
    // The router reads the version only if some route, in any scope, has one.
    const version = this.scope.hasConstraintStrategy('version') ? headers['accept-version'] as string | undefined : undefined
    return { host: headers.host || headers[':authority'] as string | undefined, version }
  }

  questionOf (request: FastifyRequest, match: Match | undefined): Question {
    return new Question(this.routes, match?.route.method ?? request.method, request.url, () => this.originOf(request), match)
  }

  knowsPath (request: FastifyRequest): boolean {
    return this.questionOf(request, undefined).served.length > 0
  }

  coversPath (request: FastifyRequest): boolean {
    return this.#territory.find('GET', request.url, {}) !== undefined
  }

  #enforce (policy: Policy): void {
    const onUnknownRole = (role: string): void => this.scope.log.warn({ role }, 'an identity has a role that the policy lacks; it is ignored')
    this.engine = new Engine(policy, { onUnknownRole })
    if (this.#isReady) this.#warnOfUnmatchedRules()
  }

  #warnOfUnmatchedRules (): void {
    const rules = unmatchedRules(this.engine.policy, this.routes.all)
    if (rules.length === 0) return
    const shown = rules.slice(0, UNMATCHED_SHOWN).map(rule => ({ role: rule.role, ...describeRule(rule) }))
    this.scope.log.warn({ count: rules.length, rules: shown }, 'some rules of the policy cover no route')
  }
}
