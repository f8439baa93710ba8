import { coversWildcard, meets } from '../../describe/rules-on-routes.js'
import { usesRules, type Route } from '../../guard/request/route.js'
import { ANY, coveredByStep, isRoleVariable, stepCovers, type Pattern, type Step } from '../../guard/rules/pattern.js'
import { NO_BINDINGS, type Bindings } from '../../guard/rules/variable.js'
import type { Subject } from '../../guard/user/subject.js'
import { judgeCheck } from '../../guard/verdict/checks.js'
import { allows } from '../../guard/verdict/status.js'
import { anyOf } from './alternatives.js'
import { conditionFor, underOneAssignment, type Demand } from './assignments.js'
import { and, not, oneOf, or, startsWith, type Condition } from './condition.js'

// `judge` for all the resources of a route at once. It knows nothing of mounts, bad paths or computed checks.

/** The text of a segment, or the name under which a row has it. */
export type Segment = string | { field: string }

/** What lies in a wildcard, or in joined parameters, has no name. No filter has such a route, but a menu may. */
export const UNNAMED = { field: '*' }
/** It stands for what cannot be said of such a route: that some of its resources pass, and others do not. */
export const IT_DEPENDS: Condition = { ...UNNAMED, prefix: '' }

/** The resources of a route that are open to everyone. */
export function publicCondition (route: Route, segments: readonly Segment[]): Condition {
  if (route.access === 'public') return true
  return or(route.openings.map(({ pattern }) => {
    return and(demandsOf(pattern, route, segments).map(({ under }) => under(NO_BINDINGS)))
  }))
}

/** The resources of a route that a subject may use, if they are not public. */
export function guardedCondition (route: Route, segments: readonly Segment[], subject: Subject): Condition {
  if (subject.identity === undefined && !route.mayLackLogon) return false
  if (subject.locked) return false
  if (!route.constantChecks.every(({ object, values }) => allows(judgeCheck(object, values, subject)))) return false
  return conditionFor(subject, each => conditionOfRules(route, segments, each))
}

function conditionOfRules (route: Route, segments: readonly Segment[], subject: Subject): Condition {
  if (!usesRules(route.access) && subject.isLimit !== true) return true
  const covered = { allow: [] as Condition[], deny: [] as Condition[] }
  for (const holding of subject.inForce) {
    for (const rule of holding.role.resourceRules) {
      if (!meets(rule, route)) continue
      covered[rule.effect].push(underOneAssignment(demandsOf(rule.pattern, route, segments), subject, holding))
    }
  }
  const allowed = route.access === 'objects' || anyOf(covered.allow)
  return and([allowed, not(anyOf(covered.deny))])
}

/** Given a pattern whose length suits the route. */
function demandsOf (pattern: Pattern, { template }: Route, segments: readonly Segment[]): Demand[] {
  const demands = pattern.steps.map((step, position): Demand => ({
    isAssigned: isRoleVariable(step),
    under: bindings => stepCondition(step, segments[position] ?? UNNAMED, bindings, pattern.generous)
  }))
  const coversEveryLength = template.wildcard === undefined || coversWildcard(pattern, template)
  return coversEveryLength ? demands : [...demands, { isAssigned: false, under: () => IT_DEPENDS }]
}

function stepCondition (step: Step, segment: Segment, bindings: Bindings, generous: boolean): Condition {
  if (typeof segment === 'string') return stepCovers(step, segment, bindings, generous)
  const covered = coveredByStep(step, bindings, generous)
  if (covered === ANY) return true
  if ('kind' in covered) return startsWith(segment.field, covered.text, generous)
  return oneOf(segment.field, [...covered], generous)
}
