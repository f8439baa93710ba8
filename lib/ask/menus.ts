import { mountsMeeting, specWithMount } from '../describe/mounts.js'
import { append } from '../guard/helpers.js'
import { Route, formsOf, type RouteSpec } from '../guard/request/route.js'
import type { Routes } from '../guard/request/router.js'
import { DUMMY, type ObjectDefinition } from '../guard/rules/object.js'
import type { Subject } from '../guard/user/subject.js'
import { judgeCheck } from '../guard/verdict/checks.js'
import { allows } from '../guard/verdict/status.js'
import { and, or, type Condition } from './filter/condition.js'
import { IT_DEPENDS, UNNAMED, guardedCondition, publicCondition } from './filter/resource.js'

// For menus. No verdict depends on this file, and where it is in doubt it lists a route as conditional.

export interface UsableRoute {
  method: string
  /** As it was declared, with its prefix. A mount is its path with `/*` after it. */
  route: string
  /** The parameters, or a computed check, will decide. */
  conditional?: true
}

export function usableRoutes (routes: Routes, subject: Subject): UsableRoute[] {
  // Routes that differ only in their constraints are listed as one.
  const byName = new Map<string, Route[]>()
  for (const route of routes.all) append(byName, `${route.method} ${route.spec.url}`, route)

  return [...byName.values()].flatMap((twins): UsableRoute[] => {
    const { method, url: route } = twins[0]!.spec
    const usable = together(twins.map(twin => usableWithMounts(twin, routes, subject)))
    if (usable === false) return []
    return [usable === true ? { method, route } : { method, route, conditional: true }]
  })
}

function usableWithMounts (route: Route, routes: Routes, subject: Subject): Condition {
  const { spec, method } = route
  const applied = specWithMount(route, routes)
  const usable = usableOf(applied, routes, subject)
  if (applied !== spec || !spec.configured) return usable

  // Its own config may ask less than a mount does, on those of its paths that lie under one.
  const mounts = mountsMeeting(route, routes)
  const areOpen = mounts.every(mount => usableOf({ ...mount.spec, method }, routes, subject) === true)
  return and([usable, areOpen || IT_DEPENDS])
}

function usableOf (spec: RouteSpec, { settings }: Routes, subject: Subject): Condition {
  return together(formsOf([new Route(spec, settings.public, 0)]).map(route => {
    const segments = route.template.segments.map(segment => typeof segment === 'string' ? segment : UNNAMED)
    const computed = route.computedChecks.map(({ object }) => holdsAtAll(object, subject) && IT_DEPENDS)
    const guarded = and([guardedCondition(route, segments, subject), ...computed])
    return or([publicCondition(route, segments), guarded])
  }))
}

function together (conditions: readonly Condition[]): Condition {
  return conditions.every(each => each === conditions[0]) ? conditions[0]! : IT_DEPENDS
}

/** Whether a check on the object can pass for a subject with any values at all. */
export function holdsAtAll (object: ObjectDefinition, subject: Subject): boolean {
  // With no field checked, any allow rule passes, and only a deny rule for all values refuses.
  const unchecked = Object.fromEntries(Object.keys(object.fields).map(field => [field, DUMMY]))
  return allows(judgeCheck(object, unchecked, subject))
}
