import { checkKeys } from '../authenticate/options.js'
import { judgeCheck } from '../decision/checks.js'
import { decisionOf, describe } from '../decision/decision.js'
import type { Decision } from '../decision/decision.js'
import type { Filter } from '../decision/filter/filter.js'
import { objectFilter } from '../decision/filter/object-filter.js'
import { routeFilter } from '../decision/filter/route-filter.js'
import { usableRoutes } from '../decision/filter/usable-routes.js'
import type { UsableRoute } from '../decision/filter/usable-routes.js'
import type { Identity } from '../decision/identity.js'
import { allowed, can, explain } from '../decision/inquiry.js'
import type { Subject } from '../decision/subject.js'
import { allows } from '../decision/verdict.js'
import type { Verdict } from '../decision/verdict.js'
import { InvalidFilter, InvalidOptions } from '../errors.js'
import type { Origin } from '../routing/routes.js'
import { forbidden } from './answer.js'
import type { FixedParameters, NothingFixed, ObjectRow, Only, ParametersOf, RouteRow } from './filter-types.js'
import type { Guard } from './guard.js'
import type { AnyAuthObject, CheckValues } from './objects.js'
import { logRefusal, logsRefusals } from './record.js'
import { originOf } from './router.js'
import type { Visit } from './visit.js'

/**
 * All that one user's roles hold. It gives the verdict of onRequest, and cannot know what computed checks will find.
 *
 * @example
 * if (request.authority.can('DELETE', `/orders/${id}`)) links.push(deleteLink)
 */
export interface Profile {
  /** `undefined` on a public route, and on an optional one if nobody has logged on. */
  readonly user: Identity | undefined
  /** The names of the roles in force, included ones too. */
  readonly roles: string[]
  can: {
    /** Whether the method is open on this URL, which includes the prefix and is encoded as in a request. */
    (method: string, url: string): boolean
    /** Whether the user holds the object with these values. */
    <O extends AnyAuthObject>(object: O, values: CheckValues<O['fields']>): boolean
  }
  /** Throws the 403 unless the user holds the object with these values, in report mode too. */
  assert: <O extends AnyAuthObject>(object: O, values: CheckValues<O['fields']>) => void
  /** The open methods, as in `Allow`. */
  allowed: (url: string) => string[]
  /** The decision that a request would get. */
  explain: (method: string, url: string) => Decision
  filter: {
    /**
     * The rows on which the method is open, each with a value for the parameters that `params` leaves out. The route
     * is spelt as declared, with its prefix. If it has a computed check, filter by that object as well, and list it in
     * `unchecked`.
     */
    <Route extends string, const Fixed extends FixedParameters<Route> = NothingFixed>(
      method: string,
      route: Route,
      options?: { params?: Only<Fixed, ParametersOf<Route>>, unchecked?: readonly AnyAuthObject[] }
    ): Filter<RouteRow<Route, Fixed>>
    /** The rows with which the user holds the object, each with a value for the fields that `fixed` leaves out. */
    <O extends AnyAuthObject, const Fixed extends Partial<CheckValues<O['fields']>> = NothingFixed>(
      object: O,
      fixed?: Only<Fixed, keyof O['fields']>
    ): Filter<ObjectRow<O, Fixed>>
  }
  /** The routes and mounts that the user can use, for a front end's menus. */
  routes: () => UsableRoute[]
}

const NO_ORIGIN: Origin = {}

/**
 * Given a visit, it is the profile of that request's user, under the policy that admitted them.
 * Otherwise it is that of `identity`, or of nobody, under whatever policy is in force at each question.
 */
export class UserProfile implements Profile {
  readonly #guard: Guard
  readonly #visit: Visit | undefined
  readonly #identity: Identity | undefined

  constructor (guard: Guard, visit: Visit | undefined, identity?: Identity) {
    this.#guard = guard
    this.#visit = visit
    this.#identity = identity
  }

  get user (): Identity | undefined {
    return this.#subject()?.identity
  }

  get roles (): string[] {
    const subject = this.#subject()
    if (subject === undefined || subject.locked) return []
    return [...new Set(subject.inForce.map(({ role }) => role.name))]
  }

  can (what: string | AnyAuthObject, on: unknown): boolean {
    if (typeof what === 'string') return can(this.#guard.routes, this.#subject(), what, on as string, this.#origin())
    return allows(this.#judgeCheck(what, on, this.#subject()))
  }

  assert (object: AnyAuthObject, values: unknown): void {
    const subject = this.#subject()
    const verdict = this.#judgeCheck(object, values, subject)
    if (allows(verdict)) return
    this.#logFailedAssert(verdict, subject)
    throw forbidden()
  }

  allowed (url: string): string[] {
    return allowed(this.#guard.routes, this.#subject(), url, this.#origin())
  }

  explain (method: string, url: string): Decision {
    return explain(this.#guard.routes, this.#subject(), method, url, this.#origin())
  }

  filter<Row> (what: string | AnyAuthObject, on: unknown = {}, options: unknown = {}): Filter<Row> {
    if (typeof what !== 'string') return objectFilter(this.#known(what), on, this.#subject()) as Filter<Row>
    checkKeys('filter()', options, ['params', 'unchecked'])
    const { params = {}, unchecked = [] } = options
    if (!Array.isArray(unchecked)) throw new InvalidFilter('"unchecked" must be an array of authorisation objects')
    const method = what.toUpperCase()
    return routeFilter(this.#guard.routes, method, on as string, { params, unchecked }, this.#subject()) as Filter<Row>
  }

  routes (): UsableRoute[] {
    return usableRoutes(this.#guard.routes, this.#subject())
  }

  #subject (): Subject | undefined {
    if (this.#visit !== undefined) return this.#visit.subject
    return this.#identity && this.#guard.engine.subject(this.#identity)
  }

  #origin (): Origin {
    return this.#visit === undefined ? NO_ORIGIN : originOf(this.#visit.request)
  }

  #judgeCheck (object: AnyAuthObject, values: unknown, subject: Subject | undefined): Verdict {
    return judgeCheck(this.#known(object), values, subject)
  }

  #known (object: AnyAuthObject): AnyAuthObject {
    if (!this.#guard.settings.objects.includes(object)) {
      throw new InvalidOptions(`a profile was asked about ${object.name}, which is not in the "objects" option`)
    }
    return object
  }

  #logFailedAssert (verdict: Verdict, subject: Subject | undefined): void {
    const visit = this.#visit
    const { log } = visit?.request ?? this.#guard.scope
    if (!logsRefusals(log)) return
    const decision = visit === undefined ? describe(verdict, subject) : decisionOf(visit.target, subject, verdict)
    logRefusal({ ...decision, status: 403, user: subject?.identity.id }, log)
  }
}
