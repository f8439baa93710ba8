import { DUMMY } from '../../policy/object.js'
import type { ObjectDefinition } from '../../policy/object.js'
import { fieldCovers } from '../checks.js'
import { judgeLogon } from '../judge.js'
import type { OrderedRule } from '../object-plan.js'
import type { Subject } from '../subject.js'
import { underOneAssignment } from './assignments.js'
import type { Demand } from './assignments.js'
import { and, not, or } from './condition.js'
import type { Condition } from './condition.js'
import { domainsOf } from './domain.js'
import type { Domain } from './domain.js'
import { fieldCondition } from './field.js'
import { RowFilter, readFixed } from './filter.js'

type Fixed = ReadonlyMap<string, unknown>

/** `judgeCheck` for every row at once. */
export function objectFilter (object: ObjectDefinition, given: unknown, subject: Subject | undefined): RowFilter {
  const domains = domainsOf(object)
  const fixed = readFixed(given, domains.map(({ name }) => name), object.name)
  const open = domains.filter(({ name }) => !fixed.has(name))
  if (judgeLogon(subject) !== undefined) return new RowFilter(false, open)
  if (domains.some(domain => isUnfit(domain, fixed))) return new RowFilter(false, open)

  const allowed: Condition[] = []
  const denied: Condition[] = []
  for (const holding of subject!.inForce) {
    const plan = holding.plans.forObject(object)
    if (plan === null) continue
    const covered = (rule: OrderedRule): Condition => {
      return underOneAssignment(demandsOf(rule, domains, fixed), subject!, holding)
    }
    for (const rule of plan.allow.all) allowed.push(covered(rule))
    for (const rule of plan.deny.all) denied.push(covered(rule))
  }
  return new RowFilter(and([or(allowed), not(or(denied))]), open)
}

function isUnfit ({ name, read }: Domain, fixed: Fixed): boolean {
  const value = fixed.get(name)
  return fixed.has(name) && value !== DUMMY && read(value) === undefined
}

function demandsOf ({ fields, assigned }: OrderedRule, domains: readonly Domain[], fixed: Fixed): Demand[] {
  return domains.map((domain, index) => ({
    isAssigned: assigned.includes(index),
    under: fixed.has(domain.name)
      ? bindings => fieldCovers(fields[index], fixed.get(domain.name), bindings)
      : bindings => fieldCondition(fields[index]!, domain, bindings)
  }))
}
