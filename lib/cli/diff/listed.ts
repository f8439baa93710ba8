import { rolesHeld } from '../../describe/failed-check.js'
import type { Effect, Policy } from '../../guard/rules/policy.js'
import type { Variable } from '../../guard/rules/variable.js'
import type { Subject } from '../../guard/user/subject.js'
import { isId } from '../../load/policy/variables.js'
import { freedomOf, type Holder } from '../analysis/search/rights.js'
import { boundVariableInWords, variableInWords, wordedFields } from '../analysis/words.js'
import { assignmentKey, assignmentsOf } from './holders.js'

/** What a diff lists as changed without working out which requests it bears on. */
export type Listed =
  | { kind: 'lock', change: Change }
  | ObjectRuleChange
  | PeriodChange

interface ObjectRuleChange {
  kind: 'object-rule'
  change: Change
  effect: Effect
  object: string
  fields: Record<string, string[]>
  place: string
}

interface PeriodChange {
  kind: 'period'
  change: Change
  role: string
  from: string | undefined
  until: string | undefined
  place: string | undefined
}

type Change = 'added' | 'removed'
/** Things that a holder has, each under a key that is the same for the same meaning. */
type Keyed = Map<string, (change: Change) => Listed>

export function changesIn (before: Keyed, after: Keyed): Listed[] {
  const only = (these: Keyed, those: Keyed, change: Change): Listed[] =>
    [...these].filter(([key]) => !those.has(key)).map(([, list]) => list(change))
  return [...only(before, after, 'removed'), ...only(after, before, 'added')]
}

export function lockAndPeriods (policy: Policy, holder: Holder): Keyed {
  const keyed: Keyed = new Map()
  const isLocked = holder.kind === 'user' && policy.users.get(holder.name)?.locked === true
  if (isLocked) keyed.set('lock', change => ({ kind: 'lock', change }))

  const isoTime = (time: number): string | undefined => Number.isFinite(time) ? new Date(time).toISOString() : undefined
  for (const assignment of assignmentsOf(policy, holder)) {
    const { role, place } = assignment
    const from = isoTime(assignment.from)
    const until = isoTime(assignment.until)
    if (from === undefined && until === undefined) continue
    keyed.set(assignmentKey(assignment), change => ({ kind: 'period', change, role: role.name, from, until, place }))
  }
  return keyed
}

export function objectRules (subject: Subject, holder: Holder): Keyed {
  const keyed: Keyed = new Map()
  const isFree = freedomOf(holder)
  for (const { role, bindings } of rolesHeld(subject)) {
    const wordVariable = (variable: Variable): string => {
      const values = bindings.valuesOf(variable)
      // The id is left out, as one user stands for all who are alike.
      if (isFree(variable, values) || isId(variable)) return variableInWords(variable)
      return boundVariableInWords(variable, values)
    }
    for (const rule of role.objectRules) {
      const { effect, object, place } = rule
      // The order of fields and terms has no meaning, so it must not show in the key.
      const sorted = wordedFields(rule, wordVariable)
        .map(([field, terms]) => [field, [...new Set(terms)].sort()] as const)
      const key = JSON.stringify([effect, object, sorted.map(field => JSON.stringify(field)).sort()])
      const fields = Object.fromEntries(sorted)
      keyed.set(key, change => ({ kind: 'object-rule', change, effect, object, fields, place }))
    }
  }
  return keyed
}
