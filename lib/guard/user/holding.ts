import { append } from '../helpers.js'
import { valuesIn, type Role, type RoleAssignment, type Variables } from '../rules/policy.js'
import { fold } from '../rules/text.js'
import { conversionFor, coveredByVariable, type Conversion, type ValueType, type Variable } from '../rules/variable.js'
import type { Plans } from './plans.js'

/** Up to this many assignments, trying each is as quick as looking one up. */
export const FEW_ASSIGNMENTS = 2

const NO_VARIABLES: Variables = {}
const NONE: readonly Variables[] = []
const ONE_PLAIN_ASSIGNMENT = [NO_VARIABLES]

/** The assignments in which one variable covers a value, and those in which it covers every value. */
interface Filed { byValue: Map<string | number, Variables[]>, everywhere: Variables[] }

/** One role as a user holds it, directly or through `includes`, however many assignments bring it. */
export class Holding {
  readonly role: Role
  readonly plans: Plans
  /** The `with` of each assignment. A rule counts if it holds under one of them; two never add up. */
  readonly assignments: readonly Variables[]
  #filed: Map<string, Map<Conversion, Filed>> | undefined

  constructor (role: Role, plans: Plans, assignments: readonly Variables[] = ONE_PLAIN_ASSIGNMENT) {
    this.role = role
    this.plans = plans
    this.assignments = assignments
  }

  /** The assignments in which a `$role.` variable covers a value. It is one lookup, however many there are. */
  assignmentsCovering (variable: Variable, value: string | number, generous: boolean): readonly Variables[] {
    const isText = typeof value === 'string'
    const { byValue, everywhere } = this.#filedBy(variable, isText ? 'string' : 'number', generous)
    const found = byValue.get(isText && generous ? fold(value) : value) ?? NONE
    if (everywhere.length === 0) return found
    return found.length === 0 ? everywhere : [...found, ...everywhere]
  }

  #filedBy (variable: Variable, type: ValueType, generous: boolean): Filed {
    const { name } = variable
    const conversion = conversionFor(variable, type, generous)
    const known = this.#filed?.get(name)?.get(conversion)
    if (known !== undefined) return known

    const filed: Filed = { byValue: new Map(), everywhere: [] }
    for (const assignment of this.assignments) {
      const covered = coveredByVariable(variable, { valuesOf: () => valuesIn(assignment, name) }, type, generous)
      if (covered === 'every') filed.everywhere.push(assignment)
      else for (const value of new Set(covered)) append(filed.byValue, value, assignment)
    }
    this.#filed ??= new Map()
    this.#filed.set(name, (this.#filed.get(name) ?? new Map<Conversion, Filed>()).set(conversion, filed))
    return filed
  }
}

/**
 * One holding for each role that the assignments bring, directly or through `includes`. A role with no `with` is the
 * same for everyone, so that holding is shared: `plainHolding` gives it.
 */
export function holdingsOf (assignments: readonly RoleAssignment[], plainHolding: (role: Role) => Holding): Holding[] {
  const areAllPlain = assignments.every(each => each.with === undefined && each.role.includes.length === 0)
  if (areAllPlain) return withoutRepeats(assignments.map(({ role }) => plainHolding(role)))

  const byRole = new Map<Role, Set<Variables>>()
  for (const { role: assigned, with: variables = NO_VARIABLES } of assignments) {
    const queue = [assigned]
    for (const role of queue) {
      const held = byRole.get(role) ?? new Set()
      if (held.has(variables)) continue
      byRole.set(role, held.add(variables))
      for (const included of role.includes) queue.push(included)
    }
  }
  return Array.from(byRole, ([role, held]) => {
    const plain = plainHolding(role)
    return held.size === 1 && held.has(NO_VARIABLES) ? plain : new Holding(role, plain.plans, [...held])
  })
}

function withoutRepeats (holdings: Holding[]): Holding[] {
  return holdings.length <= FEW_ASSIGNMENTS ? holdings : [...new Set(holdings)]
}
