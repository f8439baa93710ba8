import type { Route } from '../request/route.js'
import type { ObjectDefinition } from '../rules/object.js'
import type { Role } from '../rules/policy.js'
import { planObject, type ObjectPlan } from './object-plan.js'
import { planRoute, type RoutePlan } from './route-plan.js'

// Rough sizes, for the bound on what an engine keeps.
const ROUTE_BYTES = 120
const ENTRY_BYTES = 150
/** The array of plans may have so many slots for each plan that the role has. */
const SLOTS_PER_PLAN = 8

/** One role's rules, worked out for each route and object on first use. All who hold the role share them. */
export class Plans {
  readonly #role: Role
  readonly #onGrowth: (bytes: number) => void
  /** By the route's index. */
  readonly #routes = new Map<number, RoutePlan>()
  /**
   * The same plans, since an array is quicker to read. It needs a slot for every earlier route, and a user may hold
   * thousands of roles, so it grows only with the number of routes that this role is used on.
   */
  readonly #inOrder: Array<RoutePlan | undefined> = []
  /** `undefined` if the role has no rule on objects, as most have not. */
  readonly #objects: Map<ObjectDefinition, ObjectPlan | null> | undefined

  constructor (role: Role, onGrowth: (bytes: number) => void) {
    this.#role = role
    this.#onGrowth = onGrowth
    this.#objects = role.objectRules.length === 0 ? undefined : new Map()
  }

  forRoute (route: Route): RoutePlan {
    const plan = this.#inOrder[route.index]
    return plan === undefined ? this.#lookUpRoute(route) : plan
  }

  forObject (object: ObjectDefinition): ObjectPlan | null {
    if (this.#objects === undefined) return null
    const plan = this.#objects.get(object)
    return plan === undefined ? this.#addObject(object) : plan
  }

  #lookUpRoute (route: Route): RoutePlan {
    const { index } = route
    if (!this.#routes.has(index)) {
      const { plan, size } = planRoute(this.#role, route)
      this.#routes.set(index, plan)
      this.#onGrowth(ROUTE_BYTES + size * ENTRY_BYTES)
    }
    const plan = this.#routes.get(index) as RoutePlan
    if (index < SLOTS_PER_PLAN * this.#routes.size) {
      // Filled up to the index, since an array with a wide gap becomes a slow dictionary.
      while (this.#inOrder.length < index) this.#inOrder.push(undefined)
      this.#inOrder[index] = plan
    }
    return plan
  }

  #addObject (object: ObjectDefinition): ObjectPlan | null {
    const { plan, size } = planObject(this.#role, object)
    this.#objects!.set(object, plan)
    this.#onGrowth((1 + size) * ENTRY_BYTES)
    return plan
  }
}
