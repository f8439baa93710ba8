import { bindingsOf } from '../../decision/subject.js'
import type { Subject } from '../../decision/subject.js'
import { judgeResource } from '../../decision/judge.js'
import type { Route } from '../../decision/route.js'
import { termCovers } from '../../policy/field.js'
import type { ObjectRule, Policy, ResourceRule, Role, Rule } from '../../policy/model.js'
import { DUMMY } from '../../policy/object.js'
import type { Check, FieldContent } from '../../policy/object.js'
import { isGoverned } from './governed.js'
import type { Warning } from './lint.js'
import { groupBy } from '../../analysis/lists.js'
import { RouteTree, meets } from '../../decision/route-tree.js'
import { UNNAMED, matchFor, samplesOf } from '../../analysis/region.js'
import { Stranger, closureOf } from '../../analysis/stranger.js'
import { NO_BINDINGS } from '../../analysis/variables.js'
import { methodsToName, ruleInWords, urlInWords } from '../../analysis/words.js'

/** Allow rules that a deny cancels or that open a static sibling, and routes that no role reaches. */
export function warningsOnRoutes (policy: Policy, routes: readonly Route[]): Warning[] {
  const governed = routes.filter(isGoverned)
  const tree = new RouteTree(governed)
  // A deny that `everyone` holds only for a period cancels nothing for good.
  const stranger = new Stranger({ ...policy, everyone: policy.everyone.filter(({ from, until }) => from === -Infinity && until === Infinity) }, 0)
  const reached = new Set<Route['spec']>()
  const warnings: Warning[] = []

  for (const role of policy.roles.values()) {
    const cancellerOf = cancellers(role, stranger.holding(role))
    const isNamed = namedIn(role)
    for (const rule of role.resourceRules.filter(({ effect }) => effect === 'allow')) {
      const met = tree.all(rule)
      const isOpen = (route: Route): boolean => cancellerOf(rule, route) === undefined
      for (const route of met) if (!reached.has(route.spec) && isOpen(route)) reached.add(route.spec)

      const { place } = rule
      if (met.length > 0 && !met.some(isOpen)) {
        const deny = cancellerOf(rule, met[0]!)!
        warnings.push({ kind: 'cancelled', place, message: `${ruleInWords(rule)} opens nothing, as all who hold it also hold ${ruleInWords(deny)} (${deny.place})` })
      }
      for (const [url, methods] of byUrl(staticSiblings(rule, met, isNamed).filter(isOpen))) {
        warnings.push({ kind: 'static-sibling', place, message: `${ruleInWords(rule)} also opens ${methods} ${url}; deny that, or allow it by name if it is meant` })
      }
    }
  }
  return [...warnings, ...unreached(policy, governed, reached)]
}

/** Finds a deny rule that takes from every holder of the role all that an allow rule gives on a route. */
function cancellers (role: Role, subject: Subject): (rule: ResourceRule, route: Route) => Rule | undefined {
  const { inForce } = subject
  const denies = inForce.flatMap(holding => holding.role.resourceRules.filter(({ effect }) => effect === 'deny'))
  const depth = denies.reduce((most, { pattern }) => Math.max(most, pattern.steps.length), 0)
  const bindings = bindingsOf(subject, inForce.findLast(holding => holding.role === role)!)

  return (rule, route) => {
    const [sample] = denies.length === 0 ? [] : samplesOf(rule.pattern, route, bindings)
    if (sample === undefined) return undefined
    // Beneath the longest deny pattern, all depths fare alike.
    for (let { match } = sample; ; match = matchFor(route, [...match.segments, UNNAMED])!) {
      const finding = judgeResource(match, subject)
      if (finding.reason !== 'denied') return undefined
      if (!sample.beneath || match.segments.length > depth) return finding.rule
    }
  }
}

/** The routes that have text of their own where the rule has a `:name` and another of its routes has a parameter. */
function staticSiblings ({ pattern: { steps } }: ResourceRule, met: Route[], isNamed: ReturnType<typeof namedIn>): Route[] {
  return steps.flatMap((step, position) => {
    if (typeof step === 'string' || step.kind !== 'any') return []
    const parentOf = ({ template }: Route): string => JSON.stringify(template.segments.slice(0, position))
    const parents = new Set(met.filter(({ template }) => Array.isArray(template.segments[position])).map(parentOf))
    return met.filter(route =>
      route.access === 'rules' && typeof route.template.segments[position] === 'string' && parents.has(parentOf(route)) && !isNamed(route, position))
  })
}

/** Tells whether the role also opens a route by its text at a position, or by a `*` before that. */
function namedIn (role: Role): (route: Route, position: number) => boolean {
  const known = new Map<string, boolean>()
  return (route, position) => {
    const key = `${route.index} ${position}`
    const names = (rule: ResourceRule): boolean => rule.effect === 'allow' && typeof rule.pattern.steps[position] !== 'object' && meets(rule, route)
    if (!known.has(key)) known.set(key, closureOf(role).some(({ resourceRules }) => resourceRules.some(names)))
    return known.get(key)!
  }
}

function unreached (policy: Policy, governed: Route[], reached: Set<Route['spec']>): Warning[] {
  const allows = [...policy.roles.values()].flatMap(({ objectRules }) => objectRules.filter(({ effect }) => effect === 'allow'))
  const byCause = new Map<string, Route[]>()
  for (const route of governed.filter(({ openings }) => openings.length === 0)) {
    const hopeless = route.spec.checks.find(check => !allows.some(rule => mayPass(check, rule)))
    const cause = route.access === 'rules' && !reached.has(route.spec) ? '' : hopeless && `, as no rule passes its check on ${hopeless.object.name}`
    if (cause !== undefined && byCause.get(cause)?.push(route) === undefined) byCause.set(cause, [route])
  }
  return [...byCause].flatMap(([cause, routes]) => byUrl(routes).map(([url, methods]) => ({ kind: 'unreached', message: `no role reaches ${methods} ${url}${cause}` })))
}

/** Whether some holder of the rule might pass the check: a variable or a computed value may be anything. */
function mayPass ({ object, values }: Check, rule: ObjectRule): boolean {
  return rule.object === object.name && (values === undefined || [...rule.fields].every(([field, terms]) =>
    values[field] === DUMMY || terms.some(term => termCovers(term, values[field] as FieldContent, NO_BINDINGS, true))))
}

function byUrl (routes: Route[]): Array<[url: string, methods: string]> {
  return groupBy(routes, urlInWords).map(group => [urlInWords(group[0]!), methodsToName(group).join(', ')])
}
