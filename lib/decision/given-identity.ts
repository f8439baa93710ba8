import { listOfOne } from './identity.js'
import type { Identity } from './identity.js'

/** An identity as an app may give it: its id may be a positive integer, and its roles one name. */
export interface GivenIdentity extends Omit<Identity, 'id' | 'roles'> {
  id: string | number
  roles?: Identity['roles'] | string
}

/** With a text id and a list of roles. It is the given object itself if that has both already. */
export function identityOf (given: unknown): Identity | undefined {
  if (given === undefined || given === null) return undefined
  const { id, roles } = given as GivenIdentity
  if (!isId(id)) return undefined
  if (typeof roles === 'string') return copyOf(given, { id: String(id), roles: listOfOne(roles) })
  return typeof id === 'string' ? given as Identity : copyOf(given, { id: String(id) })
}

/** 0 often marks a guest, and past the safe integers two ids may have become one number. */
function isId (id: unknown): boolean {
  return typeof id === 'string' ? id !== '' : Number.isSafeInteger(id) && id as number > 0
}

/** The original may be a session's or an ORM's, so it is not changed. Its getters and methods still run on it. */
function copyOf (original: object, changes: Identity): Identity {
  const members = Object.getOwnPropertyDescriptors(original)
  for (const member of Object.values(members)) {
    if (member.get !== undefined) member.get = member.get.bind(original)
  }
  return Object.create(prototypeFor(original), { ...members, ...Object.getOwnPropertyDescriptors(changes) }) as Identity
}

/** A class's getters and methods may use private fields, which a copy lacks. So they are fetched from the original. */
function prototypeFor (original: object): object | null {
  const prototype = Object.getPrototypeOf(original) as object | null
  if (prototype === Object.prototype) return prototype
  return new Proxy(Object.create(prototype) as object, {
    get (_target, key) {
      const member: unknown = Reflect.get(original, key)
      return typeof member === 'function' && key !== 'constructor' ? member.bind(original) : member
    }
  })
}
