import { variablesIn } from '../../guard/rules/field.js'
import { ANY, isVariable, type Pattern, type Step } from '../../guard/rules/pattern.js'
import type { ObjectRule, Rule } from '../../guard/rules/policy.js'
import type { Variable } from '../../guard/rules/variable.js'

export const isId = (variable: Variable | undefined): boolean => variable?.scope === 'user' && variable.name === 'id'

/** The text that a step spells out, whole or as a prefix. A `:name` and a variable have none. */
export function textOfStep (step: Step): string | undefined {
  if (typeof step === 'string') return step
  return step === ANY || isVariable(step) ? undefined : step.text
}

export function variablesInPattern ({ steps }: Pattern): Variable[] {
  return steps.filter(isVariable)
}

export function variablesInFields ({ fields }: ObjectRule): Variable[] {
  return [...fields.values()].flatMap(variablesIn)
}

export function variablesInRule (rule: Rule): Variable[] {
  return 'pattern' in rule ? variablesInPattern(rule.pattern) : variablesInFields(rule)
}
