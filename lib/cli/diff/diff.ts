import { describeRule, type Decision } from '../../describe/decision.js'
import type { Route, RouteSpec } from '../../guard/request/route.js'
import type { Origin, Routes } from '../../guard/request/router.js'
import type { Check } from '../../guard/rules/object.js'
import type { Policy } from '../../guard/rules/policy.js'
import { fold } from '../../guard/rules/text.js'
import { Engine } from '../../guard/user/engine.js'
import { distinct } from '../analysis/lists.js'
import { findGain, type Doubt, type Gain } from '../analysis/search/gain.js'
import { identityOf, policyFor, rightsOf, type Given, type Holder, type Rights } from '../analysis/search/rights.js'
import { searchedRoutesOf, type SearchedRoute } from '../analysis/search/searched-route.js'
import { UnnamedValues } from '../analysis/search/unnamed-values.js'
import { assignmentsOf, touchedHolders, type HolderGroup, type Policies } from './holders.js'
import { changesIn, lockAndPeriods, objectRules, type Listed } from './listed.js'

/** A request on one route that the two policies answer differently. */
export interface AccessChange extends Origin {
  /** `denied` and `undenied` bear only on access that further roles give, such as those of a token. */
  change: 'gained' | 'lost' | 'denied' | 'undenied'
  method: string
  route: string
  url: string
  /** The id, attributes or `with` values that the holder must have. */
  given?: Given | undefined
  /** The objects of the checks that must pass as well. */
  checks?: string[] | undefined
  /** When the difference begins, if that is later than the time asked about. */
  from?: string | undefined
  rule?: Decision['rule']
  /** The difference could be neither shown nor ruled out. */
  doubt?: Doubt | undefined
}

export interface Difference extends HolderGroup { access: AccessChange[], listed: Listed[] }

/**
 * A way to look at the routes. A token may bring further roles, so holders are compared in three views.
 * Two who are alike in all three, and in their object rules, stay alike whatever roles join them.
 */
interface View {
  gain: AccessChange['change']
  loss: AccessChange['change']
  recast: (spec: RouteSpec) => RouteSpec
  /** The checks that this view leaves unjudged on a route. */
  checksLeft: (route: Route) => readonly Check[]
}

const AS_DECLARED: View = {
  gain: 'gained',
  loss: 'lost',
  recast: spec => spec,
  checksLeft: route => route.computedChecks
}

/** A further role may hold the object that a check asks for. */
const WITHOUT_CHECKS: View = {
  gain: 'gained',
  loss: 'lost',
  recast: spec => ({ ...spec, checks: [] }),
  checksLeft: route => route.spec.checks
}

/** A further role may allow the resource, and then only the holder's deny rules count. */
const DENY_RULES_ONLY: View = {
  gain: 'undenied',
  loss: 'denied',
  recast: spec => ({ ...spec, checks: [], access: spec.access === 'rules' ? 'objects' : spec.access }),
  checksLeft: () => []
}

const VIEWS = [AS_DECLARED, WITHOUT_CHECKS, DENY_RULES_ONLY]

/** What each role and user gains and loses on these routes, from the time `at` on. Empty only if nothing differs. */
export function diff (before: Policy, after: Policy, routes: Routes, at: number): Difference[] {
  const comparison = new Comparison([before, after], routes)
  return touchedHolders([before, after], comparison.sitesIn(AS_DECLARED), comparison.unnamed)
    .map(group => ({ ...group, ...comparison.of({ kind: group.kind, name: group.names[0] } as Holder, at) }))
    .filter(({ access, listed }) => access.length + listed.length > 0)
}

class Comparison {
  readonly unnamed: UnnamedValues
  /** Every view has its sites in the same order. */
  readonly #sites: Map<View, SearchedRoute[]>
  readonly #policies: Policies
  readonly #engines = new Map<Holder['kind'], Engine[]>()
  /** What the engines' clocks say. */
  #now = 0

  constructor (policies: Policies, routes: Routes) {
    this.#policies = policies
    this.unnamed = new UnnamedValues(policies, routes)
    this.#sites = new Map(VIEWS.map(view => [view, searchedRoutesOf(routes, view.recast)]))
  }

  sitesIn (view: View): SearchedRoute[] {
    return this.#sites.get(view)!
  }

  of (holder: Holder, at: number): Pick<Difference, 'access' | 'listed'> {
    const [before, after] = this.#policies
    const engines = this.#enginesFor(holder.kind)
    const access = new Map<string, AccessChange>()
    const listed = changesIn(lockAndPeriods(before, holder), lockAndPeriods(after, holder))

    // Changed dates are listed as such. With the same dates, a changed role may show only once its assignment starts.
    const datesDiffer = listed.some(({ kind }) => kind === 'period')
    for (const time of datesDiffer ? [at] : timesToCompare(after, holder, at)) {
      this.#now = time
      const [had, has] = engines.map(engine => objectRules(engine.subject(identityOf(holder, {})), holder))
      const objects = changesIn(had!, has!)
      listed.push(...objects)

      const from = time > at ? new Date(time).toISOString() : undefined
      for (const [key, change] of this.#access(holder, engines, objects.length > 0)) {
        if (!access.has(key)) access.set(key, { ...change, from })
      }
    }
    return { access: [...access.values()], listed: distinct(listed) }
  }

  /** One for each policy. The views can share them, as an engine keeps its plans by a route's index and template. */
  #enginesFor (kind: Holder['kind']): Engine[] {
    if (!this.#engines.has(kind)) {
      const clock = (): number => this.#now
      this.#engines.set(kind, this.#policies.map(policy => new Engine(policyFor(kind, policy), { clock })))
    }
    return this.#engines.get(kind)!
  }

  /** At most one gain and one loss for each route, each under a key of its own. */
  * #access (holder: Holder, engines: Engine[], checksDiffer: boolean): Generator<[string, AccessChange]> {
    const [before, after] = engines.map(engine => rightsOf(engine, holder)) as [Rights, Rights]
    const searches = [
      ['gain', { from: before, to: after, unnamed: this.unnamed, checksDiffer }],
      ['loss', { from: after, to: before, unnamed: this.unnamed, checksDiffer }]
    ] as const
    // No further role gives a locked user anything.
    const isLocked = engines.some(engine => engine.subject(identityOf(holder, {})).locked)
    // Nor can a visitor bring one.
    const views = holder.kind === 'visitors' ? [AS_DECLARED] : isLocked ? [AS_DECLARED, WITHOUT_CHECKS] : VIEWS

    for (const [index, { route }] of this.sitesIn(AS_DECLARED).entries()) {
      for (const [direction, search] of searches) {
        for (const view of views) {
          if (view === WITHOUT_CHECKS && route.constantChecks.length === 0) continue
          const site = this.sitesIn(view)[index]!
          const gain = findGain(site, search)
          if (gain === undefined) continue
          const details = detailsOf(gain, site, view.checksLeft(route))
          // A mount has a site for each of its spellings, and the first to show a change stands for all.
          const place = route.spec.mount ? `${route.method} ${fold(route.spec.url)}` : index
          yield [`${direction} ${place}`, { change: view[direction], ...details }]
          break
        }
      }
    }
  }
}

/** `at`, and each later moment at which an assignment of the holder starts or has ended. */
function timesToCompare (policy: Policy, holder: Holder, at: number): Set<number> {
  const edges = assignmentsOf(policy, holder).flatMap(({ from, until }) => [from, until + 1])
  const toCome = edges.filter(time => time > at && time < Infinity)
  return new Set([at, ...toCome.sort((a, b) => a - b)])
}

function detailsOf (gain: Gain, { route, origin }: SearchedRoute, checksLeft: readonly Check[]): Omit<AccessChange, 'change'> {
  const { url, given, verdicts, doubt } = gain
  // The difference is made by the deny rule that one side has, or else by the allow rule that the other has.
  const rule = verdicts?.from.reason === 'denied' ? verdicts.from.rule : verdicts?.to.rule
  const checks = [...new Set(checksLeft.map(({ object }) => object.name))]
  return {
    method: route.method,
    route: route.spec.url,
    url,
    ...origin,
    given: Object.keys(given).length > 0 ? given : undefined,
    checks: checks.length > 0 ? checks : undefined,
    rule: rule && describeRule(rule),
    doubt
  }
}
