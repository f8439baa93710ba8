import { describeRule } from '../../decision/decision.js'
import type { Decision } from '../../decision/decision.js'
import { Engine } from '../../decision/engine.js'
import type { RouteSpec } from '../../decision/route.js'
import type { Origin, Routes } from '../../decision/routes.js'
import type { Policy } from '../../policy/model.js'
import { assignmentsOf, touchedHolders } from './holders.js'
import type { Group } from './holders.js'
import { changesIn, lockAndPeriods, objectRules } from './listed.js'
import type { Listed } from './listed.js'
import { Fresh } from '../../analysis/search/fresh.js'
import { findGain } from '../../analysis/search/gain.js'
import type { Doubt } from '../../analysis/search/gain.js'
import { identityOf, policyFor, sideOf } from '../../analysis/search/side.js'
import type { Given, Holder } from '../../analysis/search/side.js'
import { sitesOf } from '../../analysis/search/site.js'
import type { Site } from '../../analysis/search/site.js'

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

export interface Difference extends Group { access: AccessChange[], listed: Listed[] }

/** A way to look at the routes. Holders who are alike in all three, and in their object rules, stay alike whatever roles join them. */
interface View { changes: readonly [AccessChange['change'], AccessChange['change']], recast: (spec: RouteSpec) => RouteSpec }

const VIEWS: View[] = [
  { changes: ['gained', 'lost'], recast: spec => spec },
  // Another role may hold the object that a check asks for,
  { changes: ['gained', 'lost'], recast: spec => ({ ...spec, checks: [] }) },
  // or allow what this one denies.
  { changes: ['undenied', 'denied'], recast: spec => ({ ...spec, checks: [], access: spec.access === 'rules' ? 'objects' : spec.access }) }
]

/** What each role and user gains and loses on these routes, from the time `at` on. Empty only if nothing differs. */
export function diff (before: Policy, after: Policy, routes: Routes, at: number): Difference[] {
  const comparison = new Comparison([before, after], routes)
  return touchedHolders([before, after], comparison.sites[0]!, comparison.fresh)
    .map(group => ({ ...group, ...comparison.of({ kind: group.kind, name: group.names[0] } as Holder, at) }))
    .filter(({ access, listed }) => access.length + listed.length > 0)
}

class Comparison {
  readonly fresh: Fresh
  /** For each view, in the same order. */
  readonly sites: Site[][]
  readonly #policies: readonly [Policy, Policy]
  readonly #engines = new Map<Holder['kind'], Engine[]>()
  #now = 0

  constructor (policies: readonly [Policy, Policy], routes: Routes) {
    this.#policies = policies
    this.fresh = new Fresh(policies, routes)
    this.sites = VIEWS.map(({ recast }) => sitesOf(routes, recast))
  }

  of (holder: Holder, at: number): Pick<Difference, 'access' | 'listed'> {
    const [before, after] = this.#policies
    // An engine keeps its plans by a route's index and template, which the views share.
    const engines = this.#engines.get(holder.kind) ?? this.#policies.map(policy => new Engine(policyFor(holder.kind, policy), { clock: () => this.#now }))
    this.#engines.set(holder.kind, engines)

    const access = new Map<number, AccessChange>()
    const listed = changesIn(lockAndPeriods(before, holder), lockAndPeriods(after, holder))
    // Changed dates are listed. Where they are not, other changes may still wait for one to come.
    const edges = listed.some(({ kind }) => kind === 'period') ? [] : assignmentsOf(after, holder).flatMap(({ from, until }) => [from, until + 1])
    for (this.#now of new Set([at, ...edges.filter(time => time > at && time < Infinity).sort((a, b) => a - b)])) {
      const [had, has] = engines.map(engine => objectRules(engine.subject(identityOf(holder, {})), holder))
      const objects = changesIn(had!, has!)
      listed.push(...objects)
      for (const [key, change] of this.#access(holder, engines, objects.length > 0)) {
        if (!access.has(key)) access.set(key, { ...change, from: this.#now > at ? new Date(this.#now).toISOString() : undefined })
      }
    }
    return { access: [...access.values()], listed: [...new Map(listed.map(each => [JSON.stringify(each), each])).values()] }
  }

  /** At most one change for each route and direction, under a key for the two. */
  * #access (holder: Holder, engines: Engine[], checksDiffer: boolean): Generator<[number, AccessChange]> {
    const sides = engines.map(engine => sideOf(engine, holder))
    // No further role gives a locked user anything.
    const views = engines.some(engine => engine.subject(identityOf(holder, {})).locked) ? VIEWS.slice(0, -1) : VIEWS
    for (const [index, { route: real }] of this.sites[0]!.entries()) {
      for (const direction of [0, 1] as const) {
        const search = { from: sides[direction]!, to: sides[1 - direction]!, fresh: this.fresh, checksDiffer }
        for (const [view, { changes }] of views.entries()) {
          if (view === 1 && real.constantChecks.length === 0) continue
          const site = this.sites[view]![index]!
          const gain = findGain(site, search)
          if (gain === undefined) continue

          const { url, given, findings, doubt } = gain
          const rule = findings && (findings.from.reason === 'denied' ? findings.from.rule : findings.to.rule)
          const checks = [...new Set([real.computedChecks, real.spec.checks, []][view]!.map(({ object }) => object.name))]
          yield [2 * index + direction, {
            change: changes[direction],
            method: real.method,
            route: real.spec.url,
            url,
            ...site.origin,
            given: Object.keys(given).length > 0 ? given : undefined,
            checks: checks.length > 0 ? checks : undefined,
            rule: rule && describeRule(rule),
            doubt
          }]
          break
        }
      }
    }
  }
}
