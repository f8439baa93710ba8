import type { Role, Variables } from '../policy/model.js'
import type { Bindings } from '../policy/variable.js'
import { valuesOf } from './identity.js'
import type { Identity } from './identity.js'
import type { Plan } from './plan.js'
import type { Route } from './route.js'

/** One role as a user holds it, directly or through `includes`. */
export interface Holding {
  role: Role
  /** The `with` of the assignment that brought it. */
  with: Variables | undefined
  /** The role's plans by route index, shared by all who hold it. */
  plans: Array<Plan | undefined>
}

/** An identity under one policy at one time. */
export interface Subject {
  identity: Identity
  locked: boolean
  /** The policy's; they win over the identity's. */
  attributes: Variables | undefined
  inForce: readonly Holding[]
  /** From assignments that have ended or not begun. They only explain a refusal. */
  lapsed: readonly Holding[]
  planner: { plan: (holding: Holding, route: Route) => Plan }
}

/** The variables of a subject, for the rules of one of their holdings. */
export function bindingsOf ({ identity, attributes }: Subject, holding: Holding): Bindings {
  return {
    valuesOf ({ scope, name }) {
      if (scope === 'role') return valuesOf(holding.with, name)
      return name === 'id' ? [identity.id] : valuesOf(attributes, name) ?? valuesOf(identity.attributes, name)
    }
  }
}
