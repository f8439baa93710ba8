import type { Route } from '../../guard/request/route.js'
import { Field, type Term } from '../../guard/rules/field.js'
import { ANY, type Step } from '../../guard/rules/pattern.js'
import type { Role } from '../../guard/rules/policy.js'
import { isPerVariable } from '../../load/policy/per.js'
import { closureOf } from '../analysis/stranger.js'

/**
 * A `per` role as its holder meets it within their own organisation: every value of the variable is theirs. A route
 * with text in the variable's place, as `/orgs/import` has, belongs to no organisation, so the rule is left out there.
 */
export function withinOwn (role: Role, name: string, { template: { segments } }: Route): Role {
  const roles = closureOf(role)
  const isOwn = (step: Step): boolean => isPerVariable(step, name)
  const resourceRules = roles.flatMap(each => each.resourceRules)
    .filter(({ pattern }) => !pattern.steps.some((step, at) => isOwn(step) && typeof segments[at] === 'string'))
    .map(rule => ({ ...rule, pattern: { ...rule.pattern, steps: rule.pattern.steps.map(step => isOwn(step) ? ANY : step) } }))

  const every: Term[] = [{ kind: 'any' }, { kind: 'null' }]
  const objectRules = roles.flatMap(each => each.objectRules)
    .map(rule => ({ ...rule, fields: new Map(rule.fields).set(name, new Field(every, false, rule.effect === 'deny')) }))
  return { ...role, includes: [], resourceRules, objectRules }
}
