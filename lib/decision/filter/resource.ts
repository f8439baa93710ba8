import { stepCovers } from '../../policy/pattern.js'
import type { Pattern, Step } from '../../policy/pattern.js'
import { fold } from '../../policy/text.js'
import { NO_BINDINGS } from '../../policy/variable.js'
import type { Bindings } from '../../policy/variable.js'
import { coversWildcard, meets } from '../../routing/route-tree.js'
import { usesRules } from '../../routing/route.js'
import type { Route } from '../../routing/route.js'
import { judgeCheck } from '../checks.js'
import { judgeLogon } from '../judge.js'
import type { Subject } from '../subject.js'
import { allows } from '../verdict.js'
import { underOneAssignment } from './assignments.js'
import type { Demand } from './assignments.js'
import { and, not, oneOf, or, startsWith } from './condition.js'
import type { Condition } from './condition.js'
import { variableCondition } from './field.js'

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
export function guardedCondition (route: Route, segments: readonly Segment[], subject: Subject | undefined): Condition {
  if (route.access === 'optional' && subject === undefined) return true
  if (judgeLogon(subject) !== undefined) return false
  if (!usesRules(route.access)) return true
  if (!route.constantChecks.every(({ object, values }) => allows(judgeCheck(object, values, subject)))) return false

  const covered = { allow: [] as Condition[], deny: [] as Condition[] }
  for (const holding of subject!.inForce) {
    for (const rule of holding.role.resourceRules) {
      if (!meets(rule, route)) continue
      covered[rule.effect].push(underOneAssignment(demandsOf(rule.pattern, route, segments), subject!, holding))
    }
  }
  const allowed = route.access === 'objects' || or(covered.allow)
  return and([allowed, not(or(covered.deny))])
}

/** Given a pattern whose length suits the route. */
function demandsOf (pattern: Pattern, { template }: Route, segments: readonly Segment[]): Demand[] {
  const demands = pattern.steps.map((step, position): Demand => ({
    isAssigned: typeof step !== 'string' && step.kind === 'variable' && step.scope === 'role',
    under: bindings => stepCondition(step, segments[position] ?? UNNAMED, bindings, pattern.generous)
  }))
  const coversEveryLength = template.wildcard === undefined || coversWildcard(pattern, template)
  return coversEveryLength ? demands : [...demands, { isAssigned: false, under: () => IT_DEPENDS }]
}

function stepCondition (step: Step, segment: Segment, bindings: Bindings, generous: boolean): Condition {
  if (typeof segment === 'string') return stepCovers(step, generous ? fold(segment) : segment, bindings, generous)
  if (typeof step === 'string') return oneOf(segment.field, [step], generous)
  if (step.kind === 'any') return true
  if (step.kind === 'prefix') return startsWith(segment.field, step.text, generous)
  return variableCondition(bindings.valuesOf(step), segment.field, 'string', generous)
}
