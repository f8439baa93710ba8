import { DUMMY, type ObjectDefinition } from '../../guard/rules/object.js'
import type { OrderedRule } from '../../guard/user/object-plan.js'
import type { Subject } from '../../guard/user/subject.js'
import { fieldCovers } from '../../guard/verdict/checks.js'
import { conditionFor, underOneAssignment, type Demand } from './assignments.js'
import { and, not, or, type Condition } from './condition.js'
import { domainsOf, type Domain } from './domain.js'
import { fieldCondition } from './field.js'
import { RowFilter, readFixed } from './filter.js'

type Fixed = ReadonlyMap<string, unknown>

/** `judgeCheck` for every row at once. */
export function objectFilter (object: ObjectDefinition, given: unknown, subject: Subject): RowFilter {
  const domains = domainsOf(object)
  const fixed = readFixed(given, domains.map(({ name }) => name), object.name)
  const open = domains.filter(({ name }) => !fixed.has(name))
  if (subject.locked) return new RowFilter(false, open)
  if (domains.some(domain => isUnfit(domain, fixed))) return new RowFilter(false, open)
  return new RowFilter(conditionFor(subject, each => heldCondition(object, fixed, each)), open)
}

function heldCondition (object: ObjectDefinition, fixed: Fixed, subject: Subject): Condition {
  const domains = domainsOf(object)
  const allowed: Condition[] = []
  const denied: Condition[] = []
  for (const holding of subject.inForce) {
    const plan = holding.plans.forObject(object)
    if (plan === null) continue
    const covered = (rule: OrderedRule): Condition => {
      return underOneAssignment(demandsOf(rule, domains, fixed), subject, holding)
    }
    for (const rule of plan.allow.all) allowed.push(covered(rule))
    for (const rule of plan.deny.all) denied.push(covered(rule))
  }
  return and([or(allowed), not(or(denied))])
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
