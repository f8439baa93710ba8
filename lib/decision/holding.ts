import type { Role, RoleAssignment, Variables } from '../policy/model.js'
import { conversionFor } from '../policy/variable.js'
import type { Conversion } from '../policy/variable.js'
import { append } from './filing.js'
import type { Plans } from './plans.js'

/** Up to this many assignments, trying each is as quick as looking one up. */
export const FEW_ASSIGNMENTS = 2

const NO_VARIABLES: Variables = {}
const NONE: readonly Variables[] = []
const ONE_PLAIN_ASSIGNMENT = [NO_VARIABLES]

/** By a converted value. Under `undefined` are those in doubt: the variable is missing, or spells no number. */
type Filed = Map<string | number | undefined, Variables[]>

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

  /** The assignments in which `$role.name` covers a value. If `generous`, text must come folded. */
  assignmentsCovering (name: string, value: string | number, generous: boolean): readonly Variables[] {
    const filed = this.#filedBy(name, conversionFor(value, generous))
    const found = filed.get(value) ?? NONE
    const doubtful = generous ? filed.get(undefined) : undefined
    if (doubtful === undefined) return found
    return found.length === 0 ? doubtful : [...found, ...doubtful]
  }

  #filedBy (name: string, convert: Conversion): Filed {
    const known = this.#filed?.get(name)?.get(convert)
    if (known !== undefined) return known

    const filed: Filed = new Map()
    for (const variables of this.assignments) {
      const keys = Object.hasOwn(variables, name) ? variables[name]!.map(convert) : [undefined]
      for (const key of new Set(keys)) append(filed, key, variables)
    }
    this.#filed ??= new Map()
    this.#filed.set(name, (this.#filed.get(name) ?? new Map<Conversion, Filed>()).set(convert, filed))
    return filed
  }
}

/** What some assignments give. `plainHolding` has the one holding of a role that all share who have no `with`. */
export function holdingsOf (assignments: readonly RoleAssignment[], plainHolding: (role: Role) => Holding): Holding[] {
  const areAllPlain = assignments.every(each => each.with === undefined && each.role.includes.length === 0)
  if (areAllPlain) return assignments.map(({ role }) => plainHolding(role))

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
