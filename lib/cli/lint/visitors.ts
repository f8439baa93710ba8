import { RouteTree, meets } from '../../describe/rules-on-routes.js'
import { quote } from '../../errors.js'
import type { Route } from '../../guard/request/route.js'
import type { Routes } from '../../guard/request/router.js'
import type { Effect, Policy, Role, RoleAssignment, Rule } from '../../guard/rules/policy.js'
import { closureOf } from '../analysis/stranger.js'
import { ruleInWords } from '../analysis/words.js'
import type { Warning } from './warning.js'

/** The roles that some assignments bring, with all that those include. */
export function rolesThrough (assignments: readonly RoleAssignment[]): Set<Role> {
  return new Set(assignments.flatMap(({ role }) => closureOf(role)))
}

/** Visitors' allow rules that cover a route, but none that takes visitors. */
export function warningsOfVisitors (policy: Policy, routes: readonly Route[]): Warning[] {
  const rules = [...rolesThrough(policy.visitors)].flatMap(role => role.resourceRules)
  const tree = new RouteTree(routes)
  return rules.filter(({ effect }) => effect === 'allow').flatMap(rule => {
    const met = tree.all(rule)
    if (met.length === 0 || met.some(({ spec }) => spec.visitors)) return []
    const message = `${ruleInWords(rule)} gives visitors nothing, as no route that it covers has visitors: true`
    return { kind: 'no-visitors', place: rule.place, message }
  })
}

/** A user holds none of the visitors' roles, and a visitor none of everyone's. */
export function lostRightNotes (policy: Policy, routes: Routes | undefined): string[] {
  const rulesOf = (assignments: RoleAssignment[], effect: Effect): Rule[] => [...rolesThrough(assignments)]
    .flatMap((role): Rule[] => [...role.resourceRules, ...role.objectRules])
    .filter(rule => rule.effect === effect)
  const without = (rules: Rule[], others: Rule[]): Rule[] => {
    const words = new Set(others.map(ruleInWords))
    return rules.filter(rule => !words.has(ruleInWords(rule)))
  }

  const allowed = rulesOf(policy.visitors, 'allow')
  const bearsOnVisitors = (rule: Rule): boolean => 'pattern' in rule
    ? routes?.all.some(route => route.spec.visitors && meets(rule, route)) ?? allowed.length > 0
    : allowed.some(each => 'object' in each && each.object === rule.object)
  const [lacked] = without(allowed, rulesOf(policy.everyone, 'allow'))
  const denied = without(rulesOf(policy.everyone, 'deny'), rulesOf(policy.visitors, 'deny')).find(bearsOnVisitors)

  const noteOn = (rule: Rule | undefined, whose: string, remedy: string): string[] => {
    if (rule === undefined) return []
    return [`Logging on may lose a right: ${whose} ${ruleInWords(rule)} (${rule.place}). ` +
      `If that is not meant, list the role ${quote(rule.role)} under ${remedy} too.`]
  }
  return [...noteOn(lacked, 'only visitors have', 'everyone'), ...noteOn(denied, 'only users have', 'visitors')]
}
