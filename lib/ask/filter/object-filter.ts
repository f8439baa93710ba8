import { DUMMY, accepts, type ObjectDefinition } from '../../guard/rules/object.js'
import type { OrderedRule } from '../../guard/user/object-plan.js'
import type { Subject } from '../../guard/user/subject.js'
import { fieldCovers } from '../../guard/verdict/checks.js'
import { anyOf } from './alternatives.js'
import { conditionFor, underOneAssignment, type Demand } from './assignments.js'
import { and, not, type Condition } from './condition.js'
import { domainsOf, type Domain } from './domain.js'
import { fieldCondition } from './field.js'
import { readFixed, type FilterParts } from './filter.js'

type Fixed = ReadonlyMap<string, unknown>

/** `judgeCheck` for every row at once. */
export function objectFilter (object: ObjectDefinition, values: unknown, subject: Subject): FilterParts {
  const domains = domainsOf(object)
  const fixed = readFixed(values, domains.map(({ name }) => name), object.name)
  const open = domains.filter(({ name }) => !fixed.has(name))
  const given = domains.filter(({ name }) => fixed.has(name) && fixed.get(name) !== DUMMY)
    .map(domain => {
      const value = fixed.get(domain.name)
      return { domain, value: accepts(object.fields[domain.name]!, value) ? value : undefined }
    })

  if (subject.locked || given.some(({ value }) => value === undefined)) return { condition: false, open, given }
  return { condition: conditionFor(subject, each => heldCondition(object, fixed, each)), open, given }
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
  return and([anyOf(allowed), not(anyOf(denied))])
}

function demandsOf ({ fields, assigned }: OrderedRule, domains: readonly Domain[], fixed: Fixed): Demand[] {
  return domains.map((domain, index) => ({
    isAssigned: assigned.includes(index),
    under: fixed.has(domain.name)
      ? bindings => fieldCovers(fields[index], fixed.get(domain.name), bindings)
      : bindings => fieldCondition(fields[index]!, domain, bindings)
  }))
}
