import type { Bindings } from '../../guard/rules/variable.js'
import type { Holding } from '../../guard/user/holding.js'
import { SubjectBindings, type Subject } from '../../guard/user/subject.js'
import { and, or, type Condition } from './condition.js'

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

  const ways = assignments
    .map(assignment => varying.map(demand => demand.under(new SubjectBindings(subject, assignment))))
    .filter(way => !way.includes(false))
  return and([shared, joinWays(ways, varying.length)])
}

/** Ways that differ only at the position that varies most become one, in which that position has all their values. */
function joinWays (ways: readonly Condition[][], width: number): Condition {
  const keys = ways.map(way => way.map(condition => JSON.stringify(condition)))
  const variety = Array.from({ length: width }, (_, position) => new Set(keys.map(key => key[position])).size)
  const position = variety.indexOf(Math.max(...variety))

  const groups = new Map<string, { others: Condition[], choices: Map<string, Condition> }>()
  for (const [index, way] of ways.entries()) {
    const key = keys[index]!
    const name = key.toSpliced(position, 1).join()
    if (!groups.has(name)) groups.set(name, { others: way.toSpliced(position, 1), choices: new Map() })
    groups.get(name)!.choices.set(key[position]!, way[position]!)
  }
  return or(Array.from(groups.values(), ({ others, choices }) => and([...others, or([...choices.values()])])))
}
