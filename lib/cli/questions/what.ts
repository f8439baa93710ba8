import { bindingsOf } from '../../decision/subject.js'
import type { Subject } from '../../decision/subject.js'
import { allows } from '../../decision/finding.js'
import { judge } from '../../decision/judge.js'
import type { Match } from '../../decision/match.js'
import type { Route } from '../../decision/route.js'
import { byMethod } from '../../decision/routes.js'
import type { Routes } from '../../decision/routes.js'
import type { ResourceRule } from '../../policy/model.js'
import { escapeSegment } from '../../policy/pattern.js'
import type { Pattern, Step } from '../../policy/pattern.js'
import { fold } from '../../policy/text.js'
import type { Bindings } from '../../policy/variable.js'
import { holdsAtAll, objectsToCome } from '../../analysis/computed.js'
import { ascending } from '../../analysis/lists.js'
import { RouteTree, formsOf } from '../../decision/route-tree.js'
import { UNNAMED, matchFor, samplesOf, spell } from '../../analysis/region.js'
import type { Sample } from '../../analysis/region.js'
import { NO_BINDINGS, isVariable } from '../../analysis/variables.js'
import { constraintsInWords } from '../../analysis/words.js'

/** Methods that are open on a part of a route. */
export interface Access {
  methods: string[]
  resource: string
  /** The route's, in words; or empty. */
  constraints: string
  /** Why it is open: by a rule, by the route's objects alone, or to all. */
  by: 'rule' | 'objects' | 'authenticated' | 'public'
  role: string | undefined
  /** Patterns that deny rules take out of it. */
  except: string[]
  /** The objects of computed checks that a request must still pass. */
  checks: string[]
}

interface Held { rule: ResourceRule, bindings: Bindings }

const EVERYTHING: Pattern = { source: '*', steps: [], beneath: true, generous: false }

/** All that is open to a subject. Rules only propose samples; the engine judges each. */
export function accessOf (routes: Routes, subject: Subject | undefined): Access[] {
  const tree = new RouteTree(routes.all)
  const held = new Map(formsOf(routes.all).map(route => [route, { allow: [] as Held[], deny: [] as Held[] }]))
  for (const holding of subject?.inForce ?? []) {
    const bindings = bindingsOf(subject!, holding)
    for (const rule of holding.role.resourceRules) for (const route of tree.all(rule)) held.get(route)![rule.effect].push({ rule, bindings })
  }

  const rows = new Map<string, Access>()
  for (const [route, { allow, deny }] of held) {
    for (const sample of proposals(route, allow, subject)) {
      const match = openIn(sample, deny, subject)
      if (match === undefined || isShadowed(sample, routes)) continue
      const by = match.isPublic ? 'public' : route.access === 'rules' ? 'rule' : route.access
      const except = by === 'rule' || by === 'objects' ? [...new Set(deny.flatMap(each => exceptions(each, sample)))] : []
      const role = by === 'rule' ? judge(match, subject).rule?.role : undefined
      const row = { resource: spell(sample), constraints: constraintsInWords(route), by, role, except, checks: objectsToCome(match).map(({ name }) => name) } as const
      const key = JSON.stringify(row)
      rows.set(key, { methods: [...new Set([...rows.get(key)?.methods ?? [], route.method])].sort(byMethod), ...row })
    }
  }
  return [...rows.values()].sort((a, b) => ascending(a.resource, b.resource))
}

/** The whole route if it is open throughout, and otherwise each part that a rule or a `public` pattern names. */
function proposals (route: Route, allow: Held[], subject: Subject | undefined): Sample[] {
  const whole = samplesOf(EVERYTHING, route, NO_BINDINGS)
  const opened = route.openings.flatMap(({ pattern }) => samplesOf(pattern, route, NO_BINDINGS))
  if (route.access !== 'rules') return whole
  const parts = [...opened, ...allow.flatMap(({ rule, bindings }) => samplesOf(rule.pattern, route, bindings))]
  const all = spell(whole[0]!)
  const total = parts.find(part => spell(part) === all && allows(judge(part.match, subject)))
  return total === undefined ? parts : [...opened, total]
}

/** An open resource of the sample. Deny rules may shut its top and leave open what lies beneath. */
function openIn ({ match: top, beneath }: Sample, deny: Held[], subject: Subject | undefined): Match | undefined {
  const depth = beneath ? deny.reduce((most, { rule }) => Math.max(most, rule.pattern.steps.length + 1), 0) : 0
  for (let match = top; ; match = matchFor(match.route, [...match.segments, UNNAMED])!) {
    if (allows(judge(match, subject))) return objectsToCome(match).every(object => holdsAtAll(object, subject)) ? match : undefined
    if (match.segments.length >= depth) return undefined
  }
}

/** Whether the router gives the sample's URL to a route that has, as its own text, what the sample has as a value. */
function isShadowed ({ match: { route, segments }, beneath }: Sample, routes: Routes): boolean {
  if (constraintsInWords(route) !== '') return false
  const url = `/${segments.map(escapeSegment).join('/')}${/.\/$/.test(route.spec.url) ? '/' : ''}`
  const other = routes.find(route.method, beneath ? `${url}/_` : url, {})?.route.template
  return other !== undefined && (!beneath || other.wildcard !== undefined) &&
    other.segments.some((segment, position) => typeof segment === 'string' && position < segments.length && typeof route.template.segments[position] !== 'string')
}

/** The deny rule's pattern, with each variable's values filled in, if it covers some of the sample. */
function exceptions ({ rule: { pattern }, bindings }: Held, { match: { segments }, beneath }: Sample): string[] {
  if (pattern.steps.length > segments.length ? !beneath : pattern.steps.length < segments.length && !pattern.beneath) return []
  const written = pattern.source.split('/').filter(Boolean)
  let paths = ['']
  for (const [position, step] of pattern.steps.entries()) {
    const values = isVariable(step) ? bindings.valuesOf(step) ?? [undefined] : undefined
    const texts = values?.filter(value => value === undefined || mayMeet(fold(value), segments[position])).map(value => value === undefined ? ':any' : escapeSegment(value)) ??
      (mayMeet(step, segments[position]) ? [written[position]!] : [])
    paths = paths.flatMap(path => texts.map(text => `${path}/${text}`))
  }
  return paths.map(path => written.length > pattern.steps.length ? `${path}/*` : path || '/')
}

function mayMeet (step: Step, segment: string | undefined): boolean {
  const text = typeof step === 'string' ? step : step.kind === 'prefix' ? step.text : undefined
  if (text === undefined || segment === undefined) return true
  const [start, open] = fold(segment).split(UNNAMED) as [string, string?]
  return text === start || (open !== undefined && text.startsWith(start)) || (typeof step !== 'string' && start.startsWith(text))
}
