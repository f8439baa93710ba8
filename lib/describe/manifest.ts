import { isDeepStrictEqual } from 'node:util'
import { Catalogue, constraintsOf, urlsOf, type Sighting } from '../guard/hooks/catalogue.js'
import type { Guard } from '../guard/hooks/guard.js'
import { contains, privateOf } from '../guard/hooks/scopes.js'
import { guardsOf, hasOwnPrefix } from '../guard/hooks/siblings.js'
import type { RouteSpec } from '../guard/request/route.js'
import { routeListOf } from './app-routes.js'
import { describeRoute, manifestOf, type AppManifest, type Manifest } from './manifest-format.js'

type GuardEntry = AppManifest['guards'][number]

/**
 * A guard's manifest, with what else in the app bears on a request.
 * Only the command line may ask to `readEarly`: it has kept each route's config as it was declared.
 */
export function manifestFor (guard: Guard, readEarly: boolean = false): Manifest {
  const guards = guardsOf(guard.scope)
  const { sightings, unseenMethods } = routeListOf(guard.scope)
  const unguarded = sightings.filter(sighting => !guards.some(({ scope }) => contains(scope, sighting.scope)))
  const validated = sightings.filter(({ options }) => options.schema?.params !== undefined)
  const { rewriteUrl } = privateOf<{ rewriteUrl?: unknown }>(guard.scope, 'fastify.options')

  const entries = guards.map((each): GuardEntry => ({
    policy: guards.indexOf(guardsSharingPolicy(each)[0]!),
    mode: each.settings.mode,
    hasOwnPrefix: hasOwnPrefix(each),
    ...unannouncedRoutes(each, readEarly),
    ...each !== guard && { manifest: ownManifest(each) }
  }))
  const app: AppManifest = {
    guards: entries,
    unguardedRoutes: unguarded.flatMap(bareSpecs).map(describeRoute),
    unseenMethods,
    rewritesUrls: rewriteUrl !== undefined,
    validatedUrls: [...new Set(validated.flatMap(urlsOf).map(({ served }) => served))]
  }
  return { ...ownManifest(guard), app: JSON.parse(JSON.stringify(app)) as AppManifest }
}

/** The guard, and its siblings that read the same file or database, or an equal document. */
export function guardsSharingPolicy (guard: Guard): Guard[] {
  return guardsOf(guard.scope).filter(({ policyAddress }) => isDeepStrictEqual(policyAddress, guard.policyAddress))
}

function ownManifest ({ scope, routes, settings }: Guard): Manifest {
  return manifestOf(scope.prefix, routes, settings.objects)
}

function unannouncedRoutes (guard: Guard, readEarly: boolean): Pick<GuardEntry, 'earlyRoutes' | 'unreadRoutes'> {
  const announced = new Set(guard.catalogue.announcements.map(({ options }) => options))
  const early: RouteSpec[] = []
  const unread: RouteSpec[] = []
  for (const sighting of routeListOf(guard.scope).sightings) {
    if (announced.has(sighting.options) || !contains(guard.scope, sighting.scope)) continue
    const specs = readEarly ? guardedSpecs(guard, sighting) : undefined
    if (specs === undefined) unread.push(...bareSpecs(sighting))
    else early.push(...specs)
  }
  return { earlyRoutes: early.map(describeRoute), unreadRoutes: unread.map(describeRoute) }
}

/** What the guard will make of an early route. `undefined` if it was moved or its config is bad, which gives 500. */
function guardedSpecs (guard: Guard, sighting: Sighting): RouteSpec[] | undefined {
  if (urlsOf(sighting).some(({ declared, served }) => declared !== served)) return undefined
  const catalogue = new Catalogue(guard.scope, guard.settings)
  catalogue.announcements.push({ ...sighting, routes: [] })
  try {
    return catalogue.routes.all.map(({ spec }) => spec)
  } catch {
    return undefined
  }
}

/** A route's methods and URLs, with nothing to govern them. */
function bareSpecs (sighting: Sighting): RouteSpec[] {
  const { options } = sighting
  const bare = { access: 'public', configured: true, checks: [], constraints: constraintsOf(options) } as const
  const methods = [options.method].flat()
  return urlsOf(sighting).flatMap(({ served }) => methods.map(method => ({ method, url: served, ...bare })))
}
