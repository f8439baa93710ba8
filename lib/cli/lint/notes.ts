import { uncheckedPer } from '../../describe/unchecked-per.js'
import { quote } from '../../errors.js'
import type { Routes } from '../../guard/request/router.js'
import { accepts, type ObjectDefinition } from '../../guard/rules/object.js'
import type { Policy, Role, Rule, Warning } from '../../guard/rules/policy.js'
import { perOf } from '../../load/policy/per.js'
import { variablesInRule } from '../../load/policy/variables.js'
import { closureOf } from '../analysis/stranger.js'
import { firstFew, ruleInWords } from '../analysis/words.js'

/** One note for each field that admits null and for which an allow rule says `'*'` alone. That may well be meant. */
export function nullNotes ({ roles }: Policy, objects: readonly ObjectDefinition[]): string[] {
  const allows = [...roles.values()].flatMap(role => role.objectRules).filter(({ effect }) => effect === 'allow')
  return objects.flatMap(({ name, fields }) => Object.entries(fields).flatMap(([field, schema]) => {
    if (!accepts(schema, null)) return []
    const rules = allows.filter(rule => rule.object === name).filter(rule => {
      const { hasAny, hasNull } = rule.fields.get(field)!
      return hasAny && !hasNull
    })
    if (rules.length === 0) return []
    const places = firstFew(rules.map(({ place }) => place), 1)
    return `The field ${quote(field)} of ${name} admits null, which '*' does not cover (${places}); write ['*', null] if it should.`
  }))
}

/** What the server logs as a warning is only a note here, so that a `lint --strict` that has passed goes on passing. */
export function asNotes (warnings: Iterable<Warning>): string[] {
  return Array.from(warnings, ({ place, message }) => `At ${place}, ${message}${message.endsWith('?') ? '' : '.'}`)
}

/** With the organisation in the path, a rule confines the request. But another organisation's role may pass the check. */
export function uncheckedPerNotes (policy: Policy, { all }: Routes): string[] {
  return uncheckedPer(policy, all).filter(({ route }) => route.access === 'rules').map(({ message }) => `${message}.`)
}

/** One note for each role without `per` that has a `$role.` variable in some allow rules, and not in others. */
export function partlyConfinedNotes ({ roles }: Policy): string[] {
  const namesIn = (rule: Rule): string[] => variablesInRule(rule).flatMap(({ scope, name }) => scope === 'role' ? name : [])
  const rulesOf = (role: Role): Rule[] => [...role.resourceRules, ...role.objectRules]
  if (![...roles.values()].some(role => rulesOf(role).some(rule => namesIn(rule).length > 0))) return []

  return [...roles.values()].filter(role => perOf(role) === undefined).flatMap(role => {
    const allows = closureOf(role).flatMap(rulesOf).filter(({ effect }) => effect === 'allow')
    for (const name of new Set(allows.flatMap(namesIn))) {
      const other = allows.find(rule => !namesIn(rule).includes(name))
      if (other === undefined) continue
      return `The role ${quote(role.name)} has $role.${name} in some allow rules, but not in ${ruleInWords(other)} ` +
        `(${other.place}). Whoever holds it for one value has that everywhere; "per: ${name}" would make it a fault.`
    }
    return []
  })
}
