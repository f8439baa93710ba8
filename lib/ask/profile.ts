import { decisionOf, describe, giveDecision, type Decision } from '../describe/decision.js'
import { logRefusal, logsRefusals } from '../describe/log.js'
import { InvalidFilter, InvalidOptions } from '../errors.js'
import { originOf } from '../guard/hooks/app-router.js'
import type { Guard } from '../guard/hooks/guard.js'
import type { Visit } from '../guard/hooks/visit.js'
import type { Origin } from '../guard/request/router.js'
import type { Identity } from '../guard/user/identity.js'
import { NOBODY, type Subject } from '../guard/user/subject.js'
import { judgeCheck } from '../guard/verdict/checks.js'
import { allows, type Verdict } from '../guard/verdict/status.js'
import { checkKeys } from '../load/options.js'
import { perNamesIn } from '../load/policy/per.js'
import { failedAssert } from './assert.js'
import { RowFilter, type Filter, type FilterParts } from './filter/filter.js'
import { objectFilter } from './filter/object-filter.js'
import { routeFilter } from './filter/route-filter.js'
import type {
  FixedParameters, GivenNames, NothingFixed, ObjectRow, Only, ParametersOf, RouteRow
} from './filter/types.js'
import { usableRoutes, type UsableRoute } from './menus.js'
import { isAuthObject, type AnyAuthObject, type CheckValues } from './objects.js'
import { allowed, can, explain } from './urls.js'

/**
 * All that one user's roles hold. It gives the verdict of onRequest, and cannot know what computed checks will find.
 *
 * @example
 * if (request.authority.can('DELETE', `/orders/${id}`)) links.push(deleteLink)
 */
export interface Profile {
  /** `undefined` on a public route, and wherever a request may get in with no logon and has none. */
  readonly user: Identity | undefined
  /** The names of the roles in force, included ones too. */
  readonly roles: string[]
  can: {
    /** Whether the method is open on this URL, which includes the prefix and is encoded as in a request. */
    (method: string, url: string): boolean
    /** Whether the user holds the object with these values. */
    <O extends AnyAuthObject>(object: O, values: CheckValues<O['fields']>): boolean
  }
  /** Throws the 403 unless the user holds the object with these values, in report mode too. A visitor gets 401. */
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
    ): Filter<RouteRow<Route, Fixed>, keyof Fixed>
    /** The rows with which the user holds the object, each with a value for the fields that `fixed` leaves out. */
    <O extends AnyAuthObject, const Fixed extends Partial<CheckValues<O['fields']>> = NothingFixed>(
      object: O,
      fixed?: Only<Fixed, keyof O['fields']>
    ): Filter<ObjectRow<O, Fixed>, GivenNames<Fixed>>
  }
  /** The routes and mounts that the user can use, for a front end's menus. */
  routes: () => UsableRoute[]
}

const NO_ORIGIN: Origin = {}

const USAGE = {
  can: 'can() takes a method and a URL, as in can(\'PUT\', \'/issues/7\'), or an authorisation object and a value for ' +
    'each of its fields, as in can(Issue, { action: \'update\', author: row.author })',
  assert: 'assert() takes an authorisation object and a value for each of its fields, as in ' +
    'assert(Issue, { action: \'update\', author: row.author })',
  filter: 'filter() takes a method and a route, as in filter(\'GET\', \'/issues/:id\'), or an authorisation object and ' +
    'the values that you give, as in filter(Issue, { action: \'read\' })',
  allowed: 'allowed() takes a URL as a string, as in allowed(\'/issues/7\')',
  explain: 'explain() takes a method and a URL as strings, as in explain(\'PUT\', \'/issues/7\')'
}

function urlGivenTo (method: keyof typeof USAGE, url: unknown): string {
  if (typeof url === 'string') return url
  throw method === 'filter' ? new InvalidFilter(USAGE.filter) : new InvalidOptions(USAGE[method])
}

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
    return this.#holder().identity
  }

  get roles (): string[] {
    const subject = this.#holder()
    if (subject.locked) return []
    return [...new Set(subject.inForce.map(({ role }) => role.name))]
  }

  can (what: string | AnyAuthObject, on: unknown): boolean {
    if (typeof what === 'string') return can(this.#guard.routes, this.#subject(), what, urlGivenTo('can', on), this.#origin())
    return allows(judgeCheck(this.#known('can', what), on, this.#holder()))
  }

  assert (object: AnyAuthObject, values: unknown): void {
    const subject = this.#holder()
    const verdict = judgeCheck(this.#known('assert', object), values, subject)
    if (allows(verdict)) return
    const status = subject.identity === undefined && this.#visit?.takesVisitors === true ? 401 : 403
    this.#logFailedAssert(verdict, subject, status)
    const error = failedAssert(status)
    giveDecision(error, this.#visit?.target, subject, verdict, status)
    throw error
  }

  allowed (url: string): string[] {
    return allowed(this.#guard.routes, this.#subject(), urlGivenTo('allowed', url), this.#origin())
  }

  explain (method: string, url: string): Decision {
    if (typeof method !== 'string') throw new InvalidOptions(USAGE.explain)
    return explain(this.#guard.routes, this.#subject(), method, urlGivenTo('explain', url), this.#origin())
  }

  filter<Row> (what: string | AnyAuthObject, on: unknown = {}, options: unknown = {}): Filter<Row> {
    const parts = typeof what === 'string'
      ? this.#routeFilter(what, on, options)
      : objectFilter(this.#known('filter', what), on, this.#holder())
    return new RowFilter(parts, perNamesIn(this.#guard.engine.policy)) as Filter<Row>
  }

  routes (): UsableRoute[] {
    return usableRoutes(this.#guard.routes, this.#subject())
  }

  #routeFilter (method: string, route: unknown, options: unknown): FilterParts {
    checkKeys('filter()', options, ['params', 'unchecked'])
    const { params = {}, unchecked = [] } = options
    if (!Array.isArray(unchecked)) throw new InvalidFilter('"unchecked" must be an array of authorisation objects')
    const { routes } = this.#guard
    return routeFilter(routes, method.toUpperCase(), urlGivenTo('filter', route), { params, unchecked }, this.#subject())
  }

  /** For questions about objects. A request with no logon holds the visitors' roles only on a route that takes them. */
  #holder (): Subject {
    if (this.#visit !== undefined) return this.#visit.subject
    return this.#identity === undefined ? NOBODY : this.#guard.engine.subject(this.#identity)
  }

  /** For questions about URLs and routes, each of which says for itself whether it takes visitors. */
  #subject (): Subject {
    const holder = this.#holder()
    return holder === NOBODY ? this.#guard.engine.subject(undefined) : holder
  }

  #origin (): Origin {
    return this.#visit === undefined ? NO_ORIGIN : originOf(this.#visit.request)
  }

  #known (method: keyof typeof USAGE, object: AnyAuthObject): AnyAuthObject {
    if (this.#guard.settings.objects.includes(object)) return object
    if (!isAuthObject(object)) throw new InvalidOptions(USAGE[method])
    throw new InvalidOptions(`a profile was asked about ${object.name}, which is not in the "objects" option`)
  }

  #logFailedAssert (verdict: Verdict, subject: Subject, status: number): void {
    const visit = this.#visit
    const { log } = visit?.request ?? this.#guard.scope
    if (!logsRefusals(log)) return
    const decision = visit === undefined ? describe(verdict, subject) : decisionOf(visit.target, subject, verdict)
    logRefusal({ ...decision, status, user: subject.identity?.id }, log)
  }
}
