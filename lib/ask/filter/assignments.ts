import type { Bindings } from '../../guard/rules/variable.js'
import type { Holding } from '../../guard/user/holding.js'
import { SubjectBindings, type Subject } from '../../guard/user/subject.js'
import { anyOf } from './alternatives.js'
import { and, type Condition } from './condition.js'

/** What a rule asks of one field or segment. */
export interface Demand {
  /** It has a `$role.` variable, and so may differ from one assignment to the next. */
  isAssigned: boolean
  under: (bindings: Bindings) => Condition
}

/** The rows that a subject's roles give, if their limit gives them too. It is `verdictFor` for every row at once. */
export function conditionFor (subject: Subject, byRoles: (subject: Subject) => Condition): Condition {
  return subject.limit === undefined ? byRoles(subject) : and([byRoles(subject), byRoles(subject.limit)])
}

/** The rows that meet all of a rule's demands under one of a holding's assignments. Two never add up. */
export function underOneAssignment (demands: readonly Demand[], subject: Subject, { assignments }: Holding): Condition {
  const first = new SubjectBindings(subject, assignments[0]!)
  const varying = assignments.length === 1 ? [] : demands.filter(({ isAssigned }) => isAssigned)
  const shared = and(demands.map(demand => varying.includes(demand) || demand.under(first)))
  if (shared === false || varying.length === 0) return shared

  const alternatives = assignments.map(assignment => {
    const bindings = new SubjectBindings(subject, assignment)
    return and(varying.map(demand => demand.under(bindings)))
  })
  return and([shared, anyOf(alternatives)])
}
