import { mountsMeeting } from '../../describe/mounts.js'
import { InvalidFilter, quote } from '../../errors.js'
import type { Route, RouteSpec } from '../../guard/request/route.js'
import type { Routes } from '../../guard/request/router.js'
import type { Subject } from '../../guard/user/subject.js'
import { didYouMean } from '../../load/suggestions.js'
import { or } from './condition.js'
import { parameterDomain } from './domain.js'
import { readFixed, type FilterParts } from './filter.js'
import { guardedCondition, publicCondition, type Segment } from './resource.js'

interface RouteFilterOptions {
  params: unknown
  /** The objects of computed checks that the app will filter by itself. */
  unchecked: readonly unknown[]
}

/** With one of these, a parameter has other readings, on which deny rules are tried too. */
const SEPARATORS = ['/', '\\']
/** Middleware may decode a path twice, or drop what follows `;`. So `..%2Fjobs` and `..;` can lead to any mount. */
const WAYS_TO_A_MOUNT = [...SEPARATORS, '%', ';']

/** `judge` for every row at once. What it throws does not depend on the user. */
export function routeFilter (
  routes: Routes, method: string, url: string, { params, unchecked }: RouteFilterOptions, subject: Subject
): FilterParts {
  const name = `${method} ${url}`
  const route = declaredRoute(routes, method, url)
  const fault = faultOf(route, routes)
  if (fault !== undefined) throw new InvalidFilter(`${name} ${fault}`)

  const { names } = route.template
  const fixed = readFixed(params, names, name)
  const barred = routes.mounts.all.length > 0 ? WAYS_TO_A_MOUNT : SEPARATORS
  const domains = names.map(each => parameterDomain(each, barred))
  const open = domains.filter(domain => !fixed.has(domain.name))
  const given = domains.filter(domain => fixed.has(domain.name))
    .map(domain => ({ domain, value: domain.read(fixed.get(domain.name)) }))

  // `undefined` is a fixed value that does not fit.
  const values = domains.map(({ name: field, read }) => fixed.has(field) ? read(fixed.get(field)) : { field })
  const segments = route.template.segments.map((segment, position) => {
    return (typeof segment === 'string' ? segment : values[route.slots[position]!] ?? '') as Segment
  })

  const isPublic = publicCondition(route, segments)
  if (isPublic !== true) refuseComputedChecks(route, unchecked, name)
  if (values.includes(undefined)) return { condition: false, open, given }
  return { condition: or([isPublic, guardedCondition(route, segments, subject)]), open, given }
}

function declaredRoute ({ all }: Routes, method: string, url: string): Route {
  const [route, ...twins] = all.filter(({ spec }) => spec.url === url && spec.method === method && !spec.mount)
  if (route === undefined) {
    const urls = all.filter(({ spec }) => spec.method === method && !spec.mount).map(({ spec }) => spec.url)
    const hint = didYouMean(String(url), urls, '; spell it as it was declared, with its prefix')
    throw new InvalidFilter(`there is no ${method} route ${quote(String(url))}${hint}`)
  }
  if (!twins.every(twin => areGuardedAlike(twin.spec, route.spec))) {
    throw new InvalidFilter(`${method} ${url} is declared more than once, with constraints, and not guarded alike`)
  }
  return route
}

function areGuardedAlike (a: RouteSpec, b: RouteSpec): boolean {
  if (a.access !== b.access || a.configured !== b.configured || a.visitors !== b.visitors) return false
  return a.checks.length === b.checks.length && a.checks.every((check, index) => check === b.checks[index])
}

/** Why no condition can say just which of a route's resources are open, if none can. */
function faultOf (route: Route, routes: Routes): string | undefined {
  const { segments, wildcard, names } = route.template
  if (wildcard !== undefined) return 'has a wildcard'
  if (segments.some(segment => typeof segment !== 'string' && segment.length > 1)) {
    return 'has a parameter that is not a whole segment'
  }
  if (new Set(names).size < names.length) return 'has two parameters of one name'
  if (segments.some(segment => typeof segment === 'string' && /\\|^\.\.?$/.test(segment))) {
    return 'has a dot segment or a backslash'
  }
  const [mount] = mountsMeeting(route, routes)
  return mount && `may lie under the mount ${mount.spec.url}, where middleware reads the URL for itself`
}

function refuseComputedChecks ({ computedChecks }: Route, unchecked: readonly unknown[], name: string): void {
  const check = computedChecks.find(({ object }) => !unchecked.includes(object))
  if (check === undefined) return
  const advice = 'filter by that object as well, and list it in "unchecked"'
  throw new InvalidFilter(`${name} has a computed check of ${check.object.name}; ${advice}`)
}
