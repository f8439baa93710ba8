import { types } from 'node:util'
import { hasLimit, listOfOne, type Assignment, type Identity, type Value } from '../guard/user/identity.js'

/** An assignment as an app may give it. `null` is no start or no end, and a `Date` is that very moment. */
interface GivenAssignment extends Omit<Assignment, 'from' | 'until'> {
  from?: string | Date | null | undefined
  until?: string | Date | null | undefined
}

type GivenRoles = ReadonlyArray<string | GivenAssignment> | string

/** An identity as an app may give it. */
export interface GivenIdentity {
  /** Text, or a positive integer. */
  id: string | number
  /** A list, or the name of one role. */
  roles?: GivenRoles | undefined
  /** Leave a missing one `undefined`. An empty list is not missing, and switches off a deny rule that uses it. */
  attributes?: Record<string, Value | readonly Value[] | undefined> | undefined
  /** The request may do only what the user may and these roles allow. Leave the member out for no limit. */
  limitedTo?: GivenRoles
}

type Members = Record<PropertyKey, unknown>

/** With a text id, a list of roles, and no limit that a copy would lose. It is the given object if that is so. */
export function identityOf (given: unknown): Identity | undefined {
  if (given === undefined || given === null) return undefined
  const { id, roles } = given as GivenIdentity
  if (!isId(id)) return undefined
  const isNormal = typeof id === 'string' && typeof roles !== 'string' && !hidesLimit(given)
  return isNormal ? given as Identity : viewOf(given as Members, String(id))
}

/** `{ ...user }` would leave out a class's getter, and so have the owner's full rights. */
function hidesLimit (given: object): boolean {
  return hasLimit(given) && !Object.prototype.propertyIsEnumerable.call(given, 'limitedTo')
}

/** 0 often marks a guest, and past the safe integers two ids may have become one number. */
function isId (id: unknown): boolean {
  return typeof id === 'string' ? id !== '' : Number.isSafeInteger(id) && id as number > 0
}

/**
 * The original may be a session's or an ORM's, with getters, private fields or a proxy. A copy could lose its roles,
 * and their deny rules with them. So each member is read from the original, whenever it is wanted.
 */
function viewOf (original: Members, id: string): Identity {
  const view = Object.create(prototypeFor(original)) as Identity
  const limit = hasLimit(original) ? ['limitedTo'] : []
  for (const key of new Set([...Reflect.ownKeys(original), 'roles', 'attributes', ...limit])) {
    Object.defineProperty(view, key, {
      configurable: true,
      // A copy of the user must not lose the limit.
      enumerable: key === 'limitedTo' || Object.prototype.propertyIsEnumerable.call(original, key),
      get: () => key === 'roles' ? asList(original.roles) : original[key],
      set: (value: unknown) => { original[key] = value }
    })
  }
  return Object.defineProperty(view, 'id', { value: id, enumerable: true })
}

function asList (roles: unknown): unknown {
  return typeof roles === 'string' ? listOfOne(roles) : roles
}

/** It passes on to the original what that does not list as its own, such as a class's getters and methods. */
function prototypeFor (original: Members): object | null {
  const prototype = Object.getPrototypeOf(original) as object | null
  if (prototype === Object.prototype && !types.isProxy(original)) return prototype
  return new Proxy(Object.create(prototype) as object, {
    get (_target, key) {
      const member = original[key]
      return typeof member === 'function' && key !== 'constructor' ? member.bind(original) : member
    },
    set: (_target, key, value) => Reflect.set(original, key, value)
  })
}
