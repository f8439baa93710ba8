import { rolesHeld } from '../../describe/failed-check.js'
import { RouteTree, meets } from '../../describe/rules-on-routes.js'
import { append } from '../../guard/helpers.js'
import type { Route } from '../../guard/request/route.js'
import { Field } from '../../guard/rules/field.js'
import { DUMMY, type Check, type FieldContent } from '../../guard/rules/object.js'
import { ANY } from '../../guard/rules/pattern.js'
import type { ObjectRule, Policy, ResourceRule, Role, Rule } from '../../guard/rules/policy.js'
import { NO_BINDINGS } from '../../guard/rules/variable.js'
import type { Subject } from '../../guard/user/subject.js'
import { judgeResource } from '../../guard/verdict/judge.js'
import { greatest, groupBy } from '../analysis/lists.js'
import { UNNAMED, matchFor, regionsOf } from '../analysis/region.js'
import { Stranger, closureOf } from '../analysis/stranger.js'
import { methodsToName, ruleInWords, urlInWords } from '../analysis/words.js'
import { isGoverned } from './governed.js'
import { rolesThrough } from './visitors.js'
import type { Warning } from './warning.js'

/** Allow rules that a deny cancels or that open a static sibling, and routes that no role reaches. */
export function warningsOnRoutes (policy: Policy, routes: readonly Route[]): Warning[] {
  const governed = routes.filter(isGoverned)
  const tree = new RouteTree(governed)
  // A deny that `everyone` holds only for a period cancels nothing for good.
  const forGood = policy.everyone.filter(({ from, until }) => from === -Infinity && until === Infinity)
  const stranger = new Stranger({ ...policy, everyone: forGood }, 0)
  // A visitor does not hold the deny rules of `everyone`.
  const ofVisitors = rolesThrough(policy.visitors)
  const visitor = ofVisitors.size === 0 ? stranger : new Stranger({ ...policy, everyone: [] }, 0)
  const reached = new Set<Route['spec']>()
  const warnings: Warning[] = []

  for (const role of policy.roles.values()) {
    const cancellerOf = cancellers(role, (ofVisitors.has(role) ? visitor : stranger).holding(role))
    const isNamed = namedIn(role)
    for (const rule of role.resourceRules.filter(({ effect }) => effect === 'allow')) {
      const met = tree.all(rule)
      const isOpen = (route: Route): boolean => cancellerOf(rule, route) === undefined
      for (const route of met) {
        if (!reached.has(route.spec) && isOpen(route)) reached.add(route.spec)
      }

      const { place } = rule
      if (met.length > 0 && !met.some(isOpen)) {
        const deny = cancellerOf(rule, met[0]!)!
        const cause = `all who hold it also hold ${ruleInWords(deny)} (${deny.place})`
        warnings.push({ kind: 'cancelled', place, message: `${ruleInWords(rule)} opens nothing, as ${cause}` })
      }
      for (const [url, methods] of byUrl(staticSiblings(rule, met, isNamed).filter(isOpen))) {
        const advice = 'deny that, or allow it by name if it is meant'
        const message = `${ruleInWords(rule)} also opens ${methods} ${url}; ${advice}`
        warnings.push({ kind: 'static-sibling', place, message })
      }
    }
  }
  return [...warnings, ...unreached(policy, governed, reached)]
}

/** Finds a deny rule that takes from every holder of the role all that an allow rule gives on a route. */
function cancellers (role: Role, subject: Subject): (rule: ResourceRule, route: Route) => Rule | undefined {
  const { inForce } = subject
  const denies = inForce.flatMap(holding => holding.role.resourceRules.filter(({ effect }) => effect === 'deny'))
  const depth = greatest(denies.map(({ pattern }) => pattern.steps.length))
  const { bindings } = rolesHeld(subject).findLast(held => held.role === role)!

  return (rule, route) => {
    if (denies.length === 0) return undefined
    const [region] = regionsOf(rule.pattern, route, bindings)
    if (region === undefined) return undefined
    // A wildcard's region must be denied at every depth. Past the longest deny pattern, one depth stands for all.
    for (let { match } = region; ; match = matchFor(route, [...match.segments, UNNAMED])!) {
      const verdict = judgeResource(match, subject)
      if (verdict.reason !== 'denied') return undefined
      if (!region.beneath || match.segments.length > depth) return verdict.rule
    }
  }
}

/** The routes such as /jobs/all that a rule for /jobs/:id opens, beside the route /jobs/:id that it was meant for. */
function staticSiblings (rule: ResourceRule, met: Route[], isNamed: ReturnType<typeof namedIn>): Route[] {
  return rule.pattern.steps.flatMap((step, position) => {
    if (step !== ANY) return []
    const parentOf = ({ template }: Route): string => JSON.stringify(template.segments.slice(0, position))
    const parents = new Set(met.filter(({ template }) => Array.isArray(template.segments[position])).map(parentOf))
    return met
      .filter(route => route.access === 'rules' && typeof route.template.segments[position] === 'string')
      .filter(route => parents.has(parentOf(route)) && !isNamed(route, position))
  })
}

/** Tells whether the role also opens a route by its text at a position, or by a `*` before that. */
function namedIn (role: Role): (route: Route, position: number) => boolean {
  const known = new Map<string, boolean>()
  return (route, position) => {
    const key = `${route.index} ${position}`
    const names = (rule: ResourceRule): boolean =>
      rule.effect === 'allow' && typeof rule.pattern.steps[position] !== 'object' && meets(rule, route)
    if (!known.has(key)) known.set(key, closureOf(role).some(({ resourceRules }) => resourceRules.some(names)))
    return known.get(key)!
  }
}

function unreached (policy: Policy, governed: Route[], reached: Set<Route['spec']>): Warning[] {
  const allows = [...policy.roles.values()].flatMap(role => role.objectRules).filter(({ effect }) => effect === 'allow')
  const byCause = new Map<string, Route[]>()
  for (const route of governed.filter(({ openings }) => openings.length === 0)) {
    if (route.access === 'rules' && !reached.has(route.spec)) {
      append(byCause, '', route)
      continue
    }
    const hopeless = route.spec.checks.find(check => !allows.some(rule => mayPass(check, rule)))
    if (hopeless !== undefined) append(byCause, `, as no rule passes its check on ${hopeless.object.name}`, route)
  }
  return [...byCause].flatMap(([cause, routes]) => byUrl(routes).map(([url, methods]) => (
    { kind: 'unreached', message: `no role reaches ${methods} ${url}${cause}` }
  )))
}

/** Whether some holder of the rule might pass the check: a variable or a computed value may be anything. */
function mayPass ({ object, values }: Check, rule: ObjectRule): boolean {
  if (rule.object !== object.name) return false
  if (values === undefined) return true
  return [...rule.fields].every(([name, field]) => mayCover(field, values[name] as FieldContent | typeof DUMMY))
}

function mayCover (field: Field, value: FieldContent | typeof DUMMY): boolean {
  if (value === DUMMY) return true
  // A `not` covers the most when its variables are empty.
  if (field.isNegated || value === null) return field.covers(value, { valuesOf: () => [] })
  // As a deny rule's field, its variables stand for any value.
  return new Field(field.terms, false, true).covers(value, NO_BINDINGS)
}

function byUrl (routes: Route[]): Array<[url: string, methods: string]> {
  return groupBy(routes, urlInWords).map(group => [urlInWords(group[0]!), methodsToName(group).join(', ')])
}
