import type { FastifyBaseLogger } from 'fastify'
import { urlsOf } from '../guard/hooks/catalogue.js'
import type { Guard } from '../guard/hooks/guard.js'
import { contains, parentOf } from '../guard/hooks/scopes.js'
import { hasOwnPrefix } from '../guard/hooks/siblings.js'
import { Route } from '../guard/request/route.js'
import { segmentsOf } from '../guard/request/unrouted.js'
import type { Warning } from '../guard/rules/policy.js'
import { routeListOf } from './app-routes.js'
import { describeRule } from './decision.js'
import { guardsSharingPolicy } from './manifest.js'
import { misplacedPer } from './misplaced-per.js'
import { uncheckedPer } from './unchecked-per.js'
import { unmatchedRules } from './unmatched.js'
import { comparisonsIn, lookalikesIn, uselessFieldsOf } from './value-warnings.js'

// What is valid but probably not meant. Each kind gets one line, however often it occurs.

const MOST_SHOWN = 20

/** How many policies each guard has had in force. */
const loadsByGuard = new WeakMap<Guard, number>()

const NO_ROUTES = 'this guard knows of no route in its scope, and routes outside that scope are open to all. ' +
  'If it is registered in a plugin of yours, wrap that in fastify-plugin'

export function warnOfSettings (guard: Guard): void {
  const { settings: { objects }, routes, scope } = guard
  const { log } = scope
  const isIdle = guardsSharingPolicy(guard).every(each => each.routes.all.length === 0)
  if (isIdle && parentOf(scope) !== undefined) log.warn(NO_ROUTES)
  if (routes.settings.middleware === 'unlisted') {
    log.warn('this app can mount middleware, which answers whatever route matched and is guarded by deny rules alone. List its paths in the "mounts" option, or give mounts: [] if it serves none')
  }
  for (const message of objects.flatMap(uselessFieldsOf)) log.warn(message)
}

/** Guards that share a policy each load it. The first to do so speaks for all of them, and of all their routes. */
export function warnOfPolicy (guard: Guard): void {
  const sharing = guardsSharingPolicy(guard)
  const loadsOf = (each: Guard): number => loadsByGuard.get(each) ?? 0
  const isFirst = sharing.every(each => loadsOf(each) <= loadsOf(guard))
  loadsByGuard.set(guard, loadsOf(guard) + 1)
  if (!isFirst) return

  const { engine: { policy }, scope: { log } } = guard
  const routes = sharing.flatMap(each => [...each.routes.all, ...unannouncedRoutes(each), ...unseenRoutes(each)])
  const unmatched = unmatchedRules(policy, routes)
  if (unmatched.length > 0) {
    const rules = unmatched.slice(0, MOST_SHOWN).map(rule => ({ role: rule.role, ...describeRule(rule) }))
    log.warn({ count: unmatched.length, rules }, 'some rules of the policy cover no route')
  }

  const unchecked = uncheckedPer(policy, sharing.flatMap(each => each.routes.all))
    .filter(({ route }) => route.access === 'objects')
    .map(({ message }) => message)
  if (unchecked.length > 0) log.warn({ count: unchecked.length, routes: unchecked.slice(0, MOST_SHOWN) }, unchecked[0])

  warnOfValues(misplacedPer(policy, routes), log)
  warnOfValues(policy.warnings, log)
  warnOfValues(lookalikesIn(policy), log)
  warnOfValues(comparisonsIn(policy, guard.settings.objects), log)
}

function warnOfValues (found: Iterable<Warning>, log: FastifyBaseLogger): void {
  const values = []
  for (const warning of found) {
    if (values.push(warning) === MOST_SHOWN) break
  }
  if (values.length > 0) log.warn({ values }, `${values[0]!.place}: ${values[0]!.message}`)
}

/** The routes of a child scope that is older than the guard, which learns of each only at its first request. */
function unannouncedRoutes ({ scope, catalogue }: Guard): Route[] {
  const announced = new Set(catalogue.announcements.map(({ options }) => options))
  const inScope = routeListOf(scope).sightings.filter(sighting => contains(scope, sighting.scope))
  return inScope.filter(({ options }) => !announced.has(options)).flatMap(sighting => {
    const { method: methods, config } = sighting.options
    const urls = urlsOf(sighting).map(({ served }) => served)
    return [methods].flat().flatMap(method => urls.map(url => standIn(method, url, config?.authority)))
  })
}

/** The routes that were declared before the plugin had loaded. Only a prefix can show that one is the guard's. */
function unseenRoutes (guard: Guard): Route[] {
  // A rule for a route outside the scope protects nothing, so in doubt the warning stays.
  if (!hasOwnPrefix(guard)) return []
  const { scope } = guard
  const { unseenRoutes: unseen = [] } = routeListOf(scope)
  return unseen.flatMap(({ method, url = `${scope.prefix}/*` }) => {
    return hasPrefix(url, scope.prefix) ? standIn(method, url) : []
  })
}

/** The router prints a parameter under all the names that routes give it, so any text counts in its place. */
function hasPrefix (url: string, prefix: string): boolean {
  const segments = segmentsOf(url)
  return segmentsOf(prefix).every((segment, at) => segment.includes(':') || segment === segments[at])
}

/** As much of a route as it takes to see which rules meet it. */
function standIn (method: string, url: string, authority?: unknown): Route {
  // The `OPTIONS *` of @fastify/cors is public. Taken for a guarded route, it would meet every rule for all methods.
  const isOpen = authority === 'public' || authority === 'optional' || method === 'OPTIONS'
  const access = isOpen ? 'public' : 'rules'
  return new Route({ method, url, access, configured: true, checks: [], constraints: {} }, [], 0)
}
