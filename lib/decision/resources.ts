import type { Variables } from '../policy/model.js'
import { covers } from '../policy/pattern.js'
import type { Pattern } from '../policy/pattern.js'
import { fold } from '../policy/text.js'
import type { Match } from '../routing/match.js'
import { FEW_ASSIGNMENTS } from './holding.js'
import type { Holding } from './holding.js'
import type { Link, RoutePlan } from './route-plan.js'
import { SubjectBindings } from './subject.js'
import type { Subject } from './subject.js'

/** The first rule in a holding's plan that covers the resource. */
export function search (plan: RoutePlan, match: Match, subject: Subject, holding: Holding): Link | undefined {
  for (let node = plan; node !== null; node = node.next) {
    const isDeny = node.reason === 'denied'
    const segment = node.position < 0 ? undefined : match.segmentAt(node.position)
    const text = isDeny && segment !== undefined ? fold(segment) : segment

    if ('byText' in node) {
      const link = search(node.byText.get(text!) ?? null, match, subject, holding)
      if (link !== undefined) return link
    } else if (text === node.text) {
      if (node.rest === undefined) return node
      const segments = isDeny ? match.folded : match.segments
      if (holdsPattern(node.rule.pattern, segments, subject, holding, node.rest)) return node
    }
  }
}

/** Whether a pattern covers a resource under one of a holding's assignments. */
export function holdsPattern (
  pattern: Pattern, segments: readonly string[], subject: Subject, holding: Holding, positions?: readonly number[]
): boolean {
  for (const assignment of assignmentsToTry(pattern, segments, holding)) {
    if (covers(pattern, segments, new SubjectBindings(subject, assignment), positions)) return true
  }
  return false
}

/** Leaves out assignments under which the pattern cannot cover the resource, or fares as under one that stays. */
function assignmentsToTry (
  { steps, generous }: Pattern, segments: readonly string[], holding: Holding
): readonly Variables[] {
  if (holding.assignments.length <= FEW_ASSIGNMENTS) return holding.assignments
  if (steps.length > segments.length) return []

  let fewest: readonly Variables[] | undefined
  let variables = 0
  for (let position = 0; position < steps.length; position++) {
    const step = steps[position]!
    if (typeof step === 'string' || step.kind !== 'variable' || step.scope !== 'role') continue
    const covering = holding.assignmentsCovering(step.name, segments[position]!, generous)
    if (fewest === undefined || covering.length < fewest.length) fewest = covering
    variables++
  }
  fewest ??= holding.assignments
  // Unless a second `$role.` variable is still to test, any one of them stands for all.
  return variables > 1 || fewest.length <= 1 ? fewest : [fewest[0]!]
}
