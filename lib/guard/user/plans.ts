import type { Route } from '../request/route.js'
import type { ObjectDefinition } from '../rules/object.js'
import type { Role } from '../rules/policy.js'
import { planObject, type ObjectPlan } from './object-plan.js'
import { planRoute, type RoutePlan } from './route-plan.js'

// Rough sizes, for the bound on what an engine keeps.
const SLOT_BYTES = 50
const ENTRY_BYTES = 150

/** One role's rules, worked out for each route and object on first use. All who hold the role share them. */
export class Plans {
  readonly #role: Role
  readonly #onGrowth: (bytes: number) => void
  /** By the route's index. An array would have a slot for every earlier route, in each of thousands of roles. */
  readonly #routes = new Map<number, RoutePlan>()
  /** `undefined` if the role has no rule on objects, as most have not. */
  readonly #objects: Map<ObjectDefinition, ObjectPlan | null> | undefined

  constructor (role: Role, onGrowth: (bytes: number) => void) {
    this.#role = role
    this.#onGrowth = onGrowth
    this.#objects = role.objectRules.length === 0 ? undefined : new Map()
  }

  forRoute (route: Route): RoutePlan {
    const plan = this.#routes.get(route.index)
    return plan === undefined ? this.#addRoute(route) : plan
  }

  forObject (object: ObjectDefinition): ObjectPlan | null {
    if (this.#objects === undefined) return null
    const plan = this.#objects.get(object)
    return plan === undefined ? this.#addObject(object) : plan
  }

  #addRoute (route: Route): RoutePlan {
    const { plan, size } = planRoute(this.#role, route)
    this.#routes.set(route.index, plan)
    this.#onGrowth(SLOT_BYTES + size * ENTRY_BYTES)
    return plan
  }

  #addObject (object: ObjectDefinition): ObjectPlan | null {
    const { plan, size } = planObject(this.#role, object)
    this.#objects!.set(object, plan)
    this.#onGrowth((1 + size) * ENTRY_BYTES)
    return plan
  }
}
