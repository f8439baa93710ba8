import type { Match } from '../request/match.js'
import { covers, isRoleVariable, type Pattern } from '../rules/pattern.js'
import type { Variables } from '../rules/policy.js'
import { fold } from '../rules/text.js'
import { NO_BINDINGS } from '../rules/variable.js'
import { FEW_ASSIGNMENTS, type Holding } from '../user/holding.js'
import type { Link, RoutePlan } from '../user/route-plan.js'
import { SubjectBindings, type Subject } from '../user/subject.js'

/** The first rule in a holding's plan that covers the resource. */
export function firstInPlan (plan: RoutePlan, match: Match, subject: Subject, holding: Holding): Link | undefined {
  for (let node = plan; node !== null; node = node.next) {
    const isDeny = node.reason === 'denied'
    const segment = node.position < 0 ? undefined : match.segmentAt(node.position)
    const text = isDeny && segment !== undefined ? fold(segment) : segment

    if ('byText' in node) {
      const link = firstInPlan(node.byText.get(text!) ?? null, match, subject, holding)
      if (link !== undefined) return link
    } else if (node.position < 0 || text === node.text) {
      if (node.rest === undefined) return node
      if (holdsPattern(node.rule.pattern, match.segments, subject, holding, node.rest)) return node
    }
  }
}

/** Whether a pattern covers a resource under one of a holding's assignments. */
export function holdsPattern (
  pattern: Pattern, segments: readonly string[], subject: Subject, holding: Holding, positions?: readonly number[]
): boolean {
  // With no values, a deny's variables cover any segment. What it misses even so, it misses with any values.
  if (pattern.generous && !covers(pattern, segments, NO_BINDINGS, positions)) return false
  for (const assignment of assignmentsToTry(pattern, segments, holding)) {
    if (covers(pattern, segments, new SubjectBindings(subject, assignment), positions)) return true
  }
  return false
}

/**
 * A user may hold a role for a thousand organisations. For `/orgs/$role.org` and the resource `/orgs/acme`, only the
 * assignments for acme need trying. Those that are left out could not have covered the resource.
 */
function assignmentsToTry (
  { steps, generous }: Pattern, segments: readonly string[], holding: Holding
): readonly Variables[] {
  if (holding.assignments.length <= FEW_ASSIGNMENTS) return holding.assignments
  if (steps.length > segments.length) return []

  let fewest: readonly Variables[] | undefined
  let variables = 0
  for (let position = 0; position < steps.length; position++) {
    const step = steps[position]!
    if (!isRoleVariable(step)) continue
    const covering = holding.assignmentsCovering(step, segments[position]!, generous)
    if (fewest === undefined || covering.length < fewest.length) fewest = covering
    variables++
  }
  fewest ??= holding.assignments
  // With at most one `$role.` variable in the pattern, all that are left fare alike, so one will do.
  return variables > 1 || fewest.length <= 1 ? fewest : [fewest[0]!]
}
