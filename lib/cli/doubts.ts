import { Match } from '../guard/request/match.js'
import { withChangedRoute } from '../guard/request/mounts.js'
import { formsOf, type Route } from '../guard/request/route.js'
import { ROUTER_OPTIONS, Routes } from '../guard/request/router.js'
import type { Policy } from '../guard/rules/policy.js'
import { Engine } from '../guard/user/engine.js'
import type { Subject } from '../guard/user/subject.js'
import { judge } from '../guard/verdict/judge.js'
import { decide, isTolerated } from '../guard/verdict/request.js'
import { allows, statusOf, type Verdict } from '../guard/verdict/status.js'
import { constraintsInWords } from './analysis/words.js'
import { prefixesOf, type AppGuard, type Server } from './app/app.js'
import { targetOn, type Arrival, type Request } from './app/arrival.js'
import { middlewareNotes, unseenNotes } from './notes.js'
import { fits } from './request.js'

// Why the server may give a request another status than a command does. Each is raised only where it could.

/** A request with its verdict. */
interface Judged {
  server: Server
  request: Request
  arrival: Arrival
  policy: Policy
  at: number
  subject: Subject
  verdict: Verdict
}

/** Each gives the notes that explain its doubt, or none. */
const DOUBTS = {
  middleware: unlistedMiddleware,
  constraint: untestedConstraint,
  validation: numberInParameter,
  'long-parameter': longParameter,
  'report-mode': reportMode,
  'rewritten-url': rewrittenUrl,
  'other-guard': otherGuard,
  'early-route': earlyRoute,
  'unknown-route': unknownRoute
}

export interface Doubt { kind: keyof typeof DOUBTS, note: string }

export function doubtsAbout (judged: Judged): Doubt[] {
  return Object.entries(DOUBTS).flatMap(([kind, notesOn]) => notesOn(judged).map(note => ({ kind, note }) as Doubt))
}

function unlistedMiddleware ({ arrival, verdict }: Judged): string[] {
  return verdict.reason === 'no-route' ? middlewareNotes(arrival.target.routes) : []
}

function untestedConstraint ({ server, request: { method, url }, arrival }: Judged): string[] {
  const untested = formsOf(allRoutes(server)).filter(route => {
    const { constraints } = route.spec
    if (constraints === 'custom') return route.method === method && fits(url, route.template)
    const isHostMissing = constraints.host !== undefined && url.startsWith('/')
    return isHostMissing && (route.method === method || arrival.spec === undefined) && fits(url, route.template)
  })
  if (untested.length === 0) return []
  const constraints = [...new Set(untested.map(constraintsInWords))].join(', ')
  return [`The request may reach a route with a constraint ${constraints}, and get another answer there.`]
}

/** A schema that makes a parameter a number also respells it, and the guard then judges the resource again. */
function numberInParameter ({ server, arrival: { target: { match } }, subject, verdict }: Judged): string[] {
  const own = match?.behind ?? match
  if (own === undefined || own.route.isMount || !allows(verdict)) return []
  if (server.validatedUrls?.includes(own.route.spec.url) === false) return []
  return own.values.flatMap((value, index) => {
    const number = String(Number(value))
    if (value.trim() === '' || number === 'NaN' || number === value) return []
    const changed = new Match(own.route, own.values.with(index, number))
    if (allows(judge(own === match ? changed : withChangedRoute(match!, changed), subject))) return []
    return `If the route's schema turns ${value} into the number ${number}, the request gets 403.`
  })
}

/** The router gives no route to a request whose parameter is too long. Newer releases of Fastify then answer 414. */
function longParameter ({ server, request, arrival }: Judged): string[] {
  const { settings } = server.unguarded
  const longest = settings.routerOptions.maxParamLength ?? ROUTER_OPTIONS.maxParamLength
  if (arrival.spec !== undefined || request.url.length <= longest) return []
  const lenient = new Routes({ ...settings, routerOptions: { ...settings.routerOptions, maxParamLength: Infinity } })
  for (const { spec } of allRoutes(server).filter(({ isMount }) => !isMount)) lenient.add(spec)
  if (targetOn(lenient, request).match === undefined) return []
  return [`A parameter is longer than the router's maxParamLength of ${longest}, so Fastify may answer 414.`]
}

function reportMode ({ arrival: { guard, target }, verdict }: Judged): string[] {
  if (guard?.mode !== 'report' || !isTolerated(target, verdict)) return []
  return ['The guard is in report mode, so the server logs this refusal and lets the request through.']
}

function rewrittenUrl ({ server }: Judged): string[] {
  return server.rewritesUrls ? ['The app has a rewriteUrl. The answer is for the URL as it is after rewriting.'] : []
}

function otherGuard (judged: Judged): string[] {
  const { guard, alsoJudgedBy = [], rivals = [] } = judged.arrival
  if (alsoJudgedBy.length > 0) {
    return [`A mount of the guard at ${prefixesOf(alsoJudgedBy).join(', ')} must let the request through as well.`]
  }
  const mayDiffer = (rival: AppGuard): boolean => {
    const usesOtherRules = rival.policy !== guard?.policy && targetOn(rival.routes, judged.request).served.length > 0
    return usesOtherRules || statusOn(rival.routes, judged) !== statusOf(judged.verdict)
  }
  const differing = prefixesOf(rivals.filter(mayDiffer))
  if (differing.length === 0) return []
  return [`The guard at ${differing.join(', ')} judges this request if its scope has a not-found handler.`]
}

/** The server judges an early route's own requests rightly, but knows nothing of it before the first. */
function earlyRoute (judged: Judged): string[] {
  const { guard, spec: own } = judged.arrival
  if (guard === undefined || guard.early.size === 0) return []
  const atFirst = new Routes(guard.routes.settings)
  for (const { spec } of guard.routes.all) {
    if (spec === own || !guard.early.has(spec)) atFirst.add(spec)
  }
  const status = statusOn(atFirst, judged)
  if (status === statusOf(judged.verdict)) return []
  return [`A route on this path was declared before the guard. Until its first request, the answer is ${status}.`]
}

function unknownRoute ({ server, request, arrival: { spec }, verdict }: Judged): string[] {
  const { method } = request
  // Another method's route may turn a 403 into 405, or a 404 into either. The OPTIONS route of cors never does.
  const hangsOnOthers = spec === undefined || statusOf(verdict) === 403
  const bearsOn = (other: string): boolean => other === method || (hangsOnOthers && other !== 'OPTIONS')

  const unread = new Routes(server.unguarded.settings)
  for (const each of server.guards.flatMap(guard => guard.unread)) unread.add(each)
  const specFor = (each: string): Arrival['spec'] => targetOn(unread, { ...request, method: each }).match?.route.spec
  const met = unread.methods.filter(bearsOn).map(specFor)
  const found = met.find(each => each !== undefined && (each === spec || each.method !== method))
  if (found !== undefined) {
    return [`${found.method} ${found.url} was declared before the guard, and what governs it is not known here.`]
  }

  // The router prefers text to a parameter, so no other route can take a request from one that is all text.
  if (!hangsOnOthers && !/[:*]/.test(spec.url)) return []
  return unseenNotes(server.unseenMethods?.filter(bearsOn))
}

function allRoutes ({ guards, unguarded }: Server): Route[] {
  return [...guards.flatMap(({ routes }) => routes.all), ...unguarded.all]
}

/** An engine serves one set of routes, so these get their own. */
function statusOn (routes: Routes, { request, policy, at, subject }: Judged): number {
  const engine = new Engine(policy, { clock: () => at })
  return statusOf(decide(targetOn(routes, request), engine.subject(subject.identity)))
}
