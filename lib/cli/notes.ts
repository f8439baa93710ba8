import { quote } from '../errors.js'
import type { RouteSpec } from '../guard/request/route.js'
import type { Routes } from '../guard/request/router.js'
import type { Policy } from '../guard/rules/policy.js'
import type { Subject } from '../guard/user/subject.js'
import { didYouMean } from '../load/suggestions.js'
import { firstFew } from './analysis/words.js'
import { prefixesOf, unguardedRoutes, type App, type AppGuard } from './app/app.js'

// Notes on an answer that several commands share. Each gives a list, which is empty with nothing to say.

const ROUTES_NAMED = 10

export function assumedNotes (app: App | undefined, { methods }: Routes, { visitors }: Policy): string[] {
  if (app !== undefined) return []
  const ofVisitors = visitors.length === 0 ? '' : ' None of them takes visitors.'
  return [`Without --app, this assumes a guarded route with no checks on every path, for ${methods.join(', ')}.${ofVisitors}`]
}

export function middlewareNotes ({ settings }: Routes): string[] {
  if (settings.middleware !== 'unlisted') return []
  return ['The app can mount middleware and lists no "mounts", so middleware may answer ' +
    'wherever the guard lets a request go on, on a path with no route too.']
}

export function unguardedNotes (app: App | undefined): string[] {
  const specs = app === undefined ? [] : unguardedRoutes(app.server).map(({ spec }) => spec)
  if (specs.length === 0) return []
  return [`These routes are outside every guard, so the policy keeps no one from them: ${routesInWords(specs)}.`]
}

/** For a listing, which shows what the policy says and not what report mode lets through. */
export function reportModeNotes (guards: readonly AppGuard[] = []): string[] {
  const prefixes = prefixesOf(guards.filter(({ mode }) => mode === 'report'))
  if (prefixes.length === 0) return []
  return [`The guard at ${prefixes.join(', ')} is in report mode: ` +
    'until it enforces the policy, any authenticated user can use its routes.']
}

/** For a listing of some of the app's guards. */
export function otherGuardNotes (app: App | undefined): string[] {
  if (app === undefined) return []
  const others = app.server.guards.filter(guard => !app.guards.includes(guard))
  const sharing = others.filter(({ policy }) => policy === app.guards[0]!.policy)
  const apart = others.filter(guard => !sharing.includes(guard))
  const noteOn = (guards: AppGuard[], policy: string): string[] => {
    if (guards.length === 0) return []
    return [`This leaves out the routes of the guard at ${prefixesOf(guards).join(', ')}, which has ${policy}.`]
  }
  return [...noteOn(sharing, 'the same policy'), ...noteOn(apart, 'another policy')]
}

/** For a listing, which is only as whole as the routes that are known. */
export function missingRouteNotes (app: App | undefined): string[] {
  if (app === undefined) return []
  const unread = app.guards.flatMap(guard => guard.unread)
  const leftOut = `These routes were declared before the guard, and are left out: ${routesInWords(unread)}.`
  // Apps are told to register cors first, and it has a route for OPTIONS.
  const unseen = app.server.unseenMethods?.filter(method => method !== 'OPTIONS')
  return [...unread.length > 0 ? [leftOut] : [], ...unseenNotes(unseen)]
}

/** `methods` have routes that the manifest lacks. It is `undefined` if any may. */
export function unseenNotes (methods: readonly string[] | undefined): string[] {
  const remedy = 'With the app\'s module as --app, every route is known.'
  if (methods === undefined) {
    return [`A manifest of release 0.1 lacks any route that was declared before the guard, or outside it. ${remedy}`]
  }
  if (methods.length === 0) return []
  return [`The manifest lacks some routes for ${methods.join(', ')}, which were declared before the guard. ${remedy}`]
}

/** `GET /a, POST /a and 2 more`. */
export function routesInWords (specs: ReadonlyArray<Pick<RouteSpec, 'method' | 'url'>>): string {
  const names = new Set(specs.map(({ method, url }) => `${method} ${url}`))
  const isTwin = (name: string): boolean => name.startsWith('HEAD ') && names.has(name.replace('HEAD', 'GET'))
  return firstFew([...names].filter(name => !isTwin(name)), ROUTES_NAMED)
}

export function unlistedNotes ({ identity }: Subject, { users }: Policy): string[] {
  if (identity === undefined) return []
  const { id, roles = [] } = identity
  if (users.has(id) || roles.length > 0) return []
  return [`The policy does not list the user ${quote(id)}${didYouMean(id, users.keys(), '.')}`]
}
