import { bindingsOf } from '../../decision/subject.js'
import type { Subject } from '../../decision/subject.js'
import type { Effect, Policy } from '../../policy/model.js'
import type { Variable } from '../../policy/variable.js'
import { assignmentKey, assignmentsOf } from './holders.js'
import { freedomOf } from '../../analysis/search/side.js'
import type { Holder } from '../../analysis/search/side.js'
import { isId } from '../../analysis/variables.js'
import { termInExactWords, variableInWords } from '../../analysis/words.js'

/** What a diff lists as changed without working out which requests it bears on. */
export type Listed =
  | { kind: 'lock', change: Change }
  | { kind: 'object-rule', change: Change, effect: Effect, object: string, fields: Record<string, string[]>, place: string }
  | { kind: 'period', change: Change, role: string, from?: string | undefined, until?: string | undefined, place: string | undefined }

type Change = 'added' | 'removed'
/** Things that a holder has, each under a key that is the same for the same meaning. */
type Keyed = Map<string, (change: Change) => Listed>

export function changesIn (before: Keyed, after: Keyed): Listed[] {
  const only = (these: Keyed, those: Keyed, change: Change): Listed[] => [...these].filter(([key]) => !those.has(key)).map(([, list]) => list(change))
  return [...only(before, after, 'removed'), ...only(after, before, 'added')]
}

export function lockAndPeriods (policy: Policy, holder: Holder): Keyed {
  const keyed: Keyed = new Map()
  if (holder.kind === 'user' && policy.users.get(holder.name)?.locked === true) keyed.set('lock', change => ({ kind: 'lock', change }))
  for (const assignment of assignmentsOf(policy, holder)) {
    const [from, until] = [assignment.from, assignment.until].map(time => Number.isFinite(time) ? new Date(time).toISOString() : undefined)
    if (from === undefined && until === undefined) continue
    keyed.set(assignmentKey(assignment), change => ({ kind: 'period', change, role: assignment.role.name, from, until, place: assignment.place }))
  }
  return keyed
}

export function objectRules (subject: Subject, holder: Holder): Keyed {
  const keyed: Keyed = new Map()
  const isFree = freedomOf(holder)
  for (const holding of subject.inForce) {
    const bindings = bindingsOf(subject, holding)
    const spell = (variable: Variable): string => {
      const values = bindings.valuesOf(variable)
      const name = variableInWords(variable)
      return isFree(variable, values) || isId(variable) ? name : `${name} = ${values === undefined ? 'missing' : JSON.stringify([...new Set(values)].sort())}`
    }
    for (const { effect, object, place, fields: terms } of holding.role.objectRules) {
      const fields = [...terms].map(([field, each]) => [field, [...new Set(each.map(term => termInExactWords(term, spell)))].sort()] as const)
      const key = JSON.stringify([effect, object, fields.map(field => JSON.stringify(field)).sort()])
      keyed.set(key, change => ({ kind: 'object-rule', change, effect, object, fields: Object.fromEntries(fields), place }))
    }
  }
  return keyed
}
