import { holdsAtAll } from '../../ask/menus.js'
import { rolesHeld } from '../../describe/failed-check.js'
import { mountsMeeting } from '../../describe/mounts.js'
import { RouteTree } from '../../describe/rules-on-routes.js'
import type { Match } from '../../guard/request/match.js'
import { positionsToTest } from '../../guard/request/pattern-on-route.js'
import { formsOf, type Route } from '../../guard/request/route.js'
import { byMethod, type Routes } from '../../guard/request/router.js'
import type { Template } from '../../guard/request/template.js'
import { ANY, isVariable, type Pattern, type Step } from '../../guard/rules/pattern.js'
import type { Effect, ResourceRule } from '../../guard/rules/policy.js'
import { fold } from '../../guard/rules/text.js'
import { NO_BINDINGS, type Bindings } from '../../guard/rules/variable.js'
import type { Subject } from '../../guard/user/subject.js'
import { judge } from '../../guard/verdict/judge.js'
import { allows } from '../../guard/verdict/status.js'
import { escapeSegment } from '../../load/policy/read-pattern.js'
import { textOfStep } from '../../load/policy/variables.js'
import { objectsToCome } from '../analysis/computed.js'
import { ascending, greatest } from '../analysis/lists.js'
import { withMountsApplied } from '../analysis/mounts.js'
import { UNNAMED, matchFor, regionInWords, regionsOf, type Region } from '../analysis/region.js'
import { constraintsInWords } from '../analysis/words.js'

/** Methods that are open on a part of a route. */
export interface OpenRegion {
  methods: string[]
  resource: string
  /** The route's, in words; or empty. */
  constraints: string
  /** Why it is open: by a rule, by the route's objects alone, or to all. */
  by: 'rule' | 'objects' | 'authenticated' | 'optional' | 'public'
  role: string | undefined
  /** Patterns that deny rules, mounts and stricter routes take out of it. */
  except: string[]
  /** The objects of computed checks that a request must still pass. */
  checks: string[]
}

/** A rule, with the values that its variables have for the subject. */
interface BoundRule { rule: ResourceRule, bindings: Bindings }

type RulesByEffect = Record<Effect, BoundRule[]>

const WHOLE_ROUTE: Pattern = { source: '*', steps: [], beneath: true, generous: false }

/** Each asks more of a request than the one before. A rule and objects count alike. */
const STRICTNESS: Record<OpenRegion['by'], number> = { public: 0, optional: 1, authenticated: 2, rule: 3, objects: 3 }

/** All that is open to a subject. Rules only propose regions; the engine judges each. */
export function accessOf (declared: Routes, subject: Subject): OpenRegion[] {
  const routes = withMountsApplied(declared)
  const rows = new Map<string, OpenRegion>()
  for (const [route, { allow, deny }] of rulesByRoute(routes, subject)) {
    for (const region of proposals(route, allow, subject)) {
      const match = openIn(region, deny, subject)
      if (match === undefined || isShadowed(region, routes)) continue
      // Methods share a row if all else is the same.
      const row = describe(region, match, deny, subject, routes)
      const key = JSON.stringify(row)
      const methods = new Set(rows.get(key)?.methods).add(route.method)
      rows.set(key, { methods: [...methods].sort(byMethod), ...row })
    }
  }
  return [...rows.values()].sort((a, b) => ascending(a.resource, b.resource))
}

/** Every route, with those of the subject's rules that may meet it. */
function rulesByRoute (routes: Routes, subject: Subject): Map<Route, RulesByEffect> {
  const byRoute = new Map<Route, RulesByEffect>(formsOf(routes.all).map(route => [route, { allow: [], deny: [] }]))
  const tree = new RouteTree(routes.all)
  for (const { role, bindings } of rolesHeld(subject)) {
    for (const rule of role.resourceRules) {
      for (const route of tree.all(rule)) byRoute.get(route)![rule.effect].push({ rule, bindings })
    }
  }
  return byRoute
}

/** `match` is a resource of the region that is open. */
function describe (
  region: Region, match: Match, deny: BoundRule[], subject: Subject, routes: Routes
): Omit<OpenRegion, 'methods'> {
  const by = openedBy(match)
  const denied = by === 'rule' || by === 'objects' ? deny.flatMap(each => exceptions(each, region)) : []
  // A mount asks for a rule, which the route does not. What the subject may do there has rows of its own.
  const isVisitor = subject.identity === undefined
  const mounts = (by === 'rule' && !isVisitor) || match.route.isMount ? [] : mountsMeeting(match.route, routes)
  const stricter = stricterRoutesIn(region, by, routes, isVisitor)
  return {
    resource: regionInWords(region),
    constraints: constraintsInWords(match.route),
    by,
    role: by === 'rule' ? judge(match, subject).rule?.role : undefined,
    except: [...new Set([...denied, ...mounts.map(({ spec }) => spec.url), ...stricter])],
    checks: objectsToCome(match).map(({ name }) => name)
  }
}

/** The routes that take requests from a region and ask more of them, as a guarded /orders does of a public /*. */
function stricterRoutesIn (region: Region, by: OpenRegion['by'], routes: Routes, isVisitor: boolean): string[] {
  const { match: { route, segments }, beneath } = region
  const steps = segments.map((text): Step => text.includes(UNNAMED) ? ANY : text)
  if (route.isMount || (!beneath && steps.every(step => typeof step === 'string'))) return []
  const pattern = { source: '', steps, beneath, generous: false }
  const rivals = formsOf(routes.all.filter(({ method, isMount }) => method === route.method && !isMount))
    .filter(({ template }) => positionsToTest(pattern, template) !== undefined && rankOf(template) < rankOf(route.template))
    // One with a constraint takes only some requests to its path.
    .filter(rival => constraintsInWords(rival) === '')

  const shutsOutVisitor = (match: Match): boolean => isVisitor && !match.isPublic && !match.route.mayLackLogon
  const asksMore = (match: Match): boolean => STRICTNESS[openedBy(match)] > STRICTNESS[by] || match.route.spec.checks.length > 0
  return rivals.flatMap(rival => regionsOf(WHOLE_ROUTE, rival, NO_BINDINGS))
    .filter(({ match }) => asksMore(match) || shutsOutVisitor(match))
    .map(regionInWords)
}

/** Text that sorts routes as the router tries them: at each segment text first, then a parameter, then a wildcard. */
function rankOf ({ segments, wildcard }: Template): string {
  return segments.map(segment => typeof segment === 'string' ? 'a' : 'b').join('') + (wildcard === undefined ? '' : 'c')
}

function openedBy ({ isPublic, route: { access } }: Match): OpenRegion['by'] {
  if (isPublic) return 'public'
  return access === 'rules' ? 'rule' : access
}

/** The whole route if it is open throughout, and otherwise each part that a rule or a `public` pattern names. */
function proposals (route: Route, allow: BoundRule[], subject: Subject): Region[] {
  const whole = regionsOf(WHOLE_ROUTE, route, NO_BINDINGS)
  if (route.access !== 'rules') return whole
  const opened = route.openings.flatMap(({ pattern }) => regionsOf(pattern, route, NO_BINDINGS))
  const parts = [...opened, ...allow.flatMap(({ rule, bindings }) => regionsOf(rule.pattern, route, bindings))]
  const all = regionInWords(whole[0]!)
  const total = parts.find(part => regionInWords(part) === all && allows(judge(part.match, subject)))
  return total === undefined ? parts : [...opened, total]
}

/** An open resource of the region. Deny rules may shut its top and leave open what lies beneath. */
function openIn ({ match: top, beneath }: Region, deny: BoundRule[], subject: Subject): Match | undefined {
  const depth = beneath ? greatest(deny.map(({ rule }) => rule.pattern.steps.length + 1)) : 0
  for (let match = top; ; match = matchFor(match.route, [...match.segments, UNNAMED])!) {
    if (allows(judge(match, subject))) {
      const mayPassChecks = objectsToCome(match).every(object => holdsAtAll(object, subject))
      return mayPassChecks ? match : undefined
    }
    if (match.segments.length >= depth) return undefined
  }
}

/** Whether another route serves the region, as the route /jobs/all does for the value "all" of /jobs/:id. */
function isShadowed ({ match: { route, segments }, beneath }: Region, routes: Routes): boolean {
  if (route.spec.mount || constraintsInWords(route) !== '') return false
  const url = `/${segments.map(escapeSegment).join('/')}${/.\/$/.test(route.spec.url) ? '/' : ''}`
  const found = routes.find(route.method, beneath ? `${url}/_` : url, {})
  const other = (found?.behind ?? found)?.route.template
  if (other === undefined) return false
  // Only a wildcard route can take all that lies beneath.
  if (beneath && other.wildcard === undefined) return false
  return segments.some((_, position) =>
    typeof other.segments[position] === 'string' && typeof route.template.segments[position] !== 'string')
}

/** The deny rule's pattern, with each variable's values filled in, if it covers some of the region. */
function exceptions ({ rule: { pattern }, bindings }: BoundRule, { match: { segments }, beneath }: Region): string[] {
  if (pattern.steps.length > segments.length && !beneath) return []
  if (pattern.steps.length < segments.length && !pattern.beneath) return []
  const written = pattern.source.split('/').filter(Boolean)

  function textsAt (step: Step, position: number): string[] {
    if (!isVariable(step)) return mayMeet(step, segments[position]) ? [written[position]!] : []
    const values = bindings.valuesOf(step)
    // In a deny rule, a missing variable covers every segment.
    if (values === undefined) return [':any']
    return values.filter(value => mayMeet(fold(value), segments[position])).map(escapeSegment)
  }

  let paths = ['']
  for (const texts of pattern.steps.map(textsAt)) paths = paths.flatMap(path => texts.map(text => `${path}/${text}`))
  const endsInStar = written.length > pattern.steps.length
  return paths.map(path => endsInStar ? `${path}/*` : path || '/')
}

/** Whether a deny rule's step covers some value of a region's segment, which may be open after its `start`. */
function mayMeet (step: Step, segment: string | undefined): boolean {
  const text = textOfStep(step)
  if (text === undefined || segment === undefined) return true
  const [start, open] = fold(segment).split(UNNAMED) as [string, string?]
  if (open !== undefined && text.startsWith(start)) return true
  return typeof step === 'string' ? start === text : start.startsWith(text)
}
