import type { Match } from '../guard/request/match.js'
import { variablesIn, type Field } from '../guard/rules/field.js'
import { covers, isVariable, stepCovers } from '../guard/rules/pattern.js'
import type { ResourceRule, Rule } from '../guard/rules/policy.js'
import { fold } from '../guard/rules/text.js'
import {
  NO_BINDINGS, coveredByVariable, isListed, type Bindings, type Listed, type Variable
} from '../guard/rules/variable.js'
import type { Holding } from '../guard/user/holding.js'
import type { RoutePlan } from '../guard/user/route-plan.js'
import { SubjectBindings, type Subject } from '../guard/user/subject.js'
import { fieldCovers } from '../guard/verdict/checks.js'
import type { CheckedValues } from '../guard/verdict/status.js'
import { variablesInRule } from '../load/policy/variables.js'

// A decision's hint where a variable is to blame: it is missing, or it differs from the value only in letter case.
// A hint names the variable, but never its value. No verdict depends on this file.

/** Each further assignment of a role costs time, and seldom shows another mistake. */
const MOST_ASSIGNMENTS = 20
/** A hint is worked out for every refusal that is logged, so the search ends after so many rules and assignments. */
const MOST_TRIES = 1000

/** Why a field of an allow rule missed a value, if one of its variables is to blame. */
export function variableHintFor (field: Field, value: unknown, bindings: Bindings): string | undefined {
  const missing = firstMissing(variablesIn(field), bindings)
  if (missing !== undefined || field.isNegated) return missing
  return field.variables.map(variable => caseHint(variable, value, bindings)).find(hint => hint !== undefined)
}

/** The hint for an allow rule that would pass the check but for its variables. */
export function hintForCheck ({ object, values }: CheckedValues, subject: Subject): string | undefined {
  let tries = 0
  for (const holding of subject.inForce) {
    for (const { rule, fields } of holding.plans.forObject(object)?.allow.all ?? []) {
      for (const bindings of bindingsOf(holding, subject)) {
        if (++tries > MOST_TRIES) return undefined
        const missed = [...fields.keys()].filter(index => !fieldCovers(fields[index], values[index], bindings))
        const hints = missed.map(index => variableHintFor(fields[index]!, values[index], bindings))
        if (!hints.includes(undefined)) return inRule(rule, hints[0]!)
      }
    }
  }
}

/** The hint for an allow rule that would cover the resource but for its variables. */
export function hintForResource (match: Match, subject: Subject): string | undefined {
  const { segments } = match
  let tries = 0
  for (const holding of subject.inForce) {
    for (const rule of allowRulesIn(holding.plans.forRoute(match.route), match)) {
      const { steps } = rule.pattern
      if (!steps.some(isVariable)) continue
      const otherPositions = [...steps.keys()].filter(position => !isVariable(steps[position]!))
      if (!covers(rule.pattern, segments, NO_BINDINGS, otherPositions)) continue

      for (const bindings of bindingsOf(holding, subject)) {
        if (++tries > MOST_TRIES) return undefined
        const hints = steps.flatMap((step, position) => {
          if (!isVariable(step) || stepCovers(step, segments[position]!, bindings, false)) return []
          return [firstMissing([step], bindings) ?? caseHint(step, segments[position], bindings)]
        })
        if (hints.length > 0 && !hints.includes(undefined)) return inRule(rule, hints[0]!)
      }
    }
  }
}

/** The hint for a deny rule that has a missing variable, which stands for any value. */
export function hintForDeny (rule: Rule, subject: Subject): string | undefined {
  const bindings = subject.inForce.filter(({ role }) => role.name === rule.role).flatMap(each => bindingsOf(each, subject))
  const variables = variablesInRule(rule)
  const hint = bindings.map(each => firstMissing(variables, each)).find(each => each !== undefined)
  return hint && `a deny rule holds for every value of a variable that is missing, and ${hint}`
}

function bindingsOf ({ assignments }: Holding, subject: Subject): Bindings[] {
  return assignments.slice(0, MOST_ASSIGNMENTS).map(assignment => new SubjectBindings(subject, assignment))
}

/** The plan has left out the rules for other routes, and files the rest by their text. */
function * allowRulesIn (plan: RoutePlan, match: Match): Generator<ResourceRule> {
  for (let node = plan; node !== null; node = node.next) {
    if (node.reason === 'denied') continue
    if ('byText' in node) yield * allowRulesIn(node.byText.get(match.segmentAt(node.position)!) ?? null, match)
    else yield node.rule
  }
}

function firstMissing (variables: readonly Variable[], bindings: Bindings): string | undefined {
  const missing = variables.find(variable => bindings.valuesOf(variable) === undefined)
  if (missing === undefined) return undefined
  const { scope, name } = missing
  if (scope === 'role') return `$role.${name} is missing; give it in the assignment's "with", as text or a number`
  if (name === 'id') return '$user.id is missing, because a visitor has no id'
  return `$user.${name} is missing; give it in the identity's "attributes", as text or a number. The user's id is $user.id`
}

/** Call it only for a variable that has a value, and that does not cover this one. */
function caseHint (variable: Variable, value: unknown, bindings: Bindings): string | undefined {
  if (typeof value !== 'string') return undefined
  const folded = coveredByVariable(variable, bindings, 'string', true) as Listed
  if (!isListed(folded, fold(value))) return undefined
  return `the value and $${variable.scope}.${variable.name} differ only in letter case, or in how an accent is encoded. ` +
    'An allow rule compares exactly, so give both in one form, such as lower case'
}

function inRule ({ place }: Rule, hint: string): string {
  return `in the rule at ${place}, ${hint}`
}
