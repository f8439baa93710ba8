import { InvalidIdentity } from '../errors.js'
import type { Assignment, Value } from '../policy/document.js'
import { limits } from '../policy/limits.js'
import type { RoleAssignment, Variables } from '../policy/model.js'
import { readTime } from '../policy/period.js'
import { quote } from '../policy/text.js'
import { isRecord } from '../policy/tree.js'

/** Who a user is, as an authenticator found. Roles and attributes given here join those in the policy. */
export interface Identity {
  id: string
  roles?: ReadonlyArray<string | Assignment> | undefined
  attributes?: Record<string, Value | readonly Value[]> | undefined
}

const ASSIGNMENT_KEYS = ['role', 'with', 'from', 'until']

export function isIdentity (value: unknown): value is Identity {
  const id = (value as Partial<Identity> | undefined)?.id
  return typeof id === 'string' && id !== ''
}

/** An identity's roles. Malformed ones are refused, not skipped: a skipped role would take its deny rules with it. */
export function rolesOf ({ roles }: Identity): readonly unknown[] {
  if (!Array.isArray(roles)) throw new InvalidIdentity('"roles" must be an array')
  if (roles.length > limits.identityRoles) throw new InvalidIdentity(`${roles.length} roles; an identity may have at most ${limits.identityRoles}`)
  return roles
}

export function readAssignment (given: unknown): Omit<RoleAssignment, 'role'> & { name: string } {
  if (!isRecord(given) || typeof given.role !== 'string') throw new InvalidIdentity('each role must be a name, or an assignment with a "role"')
  const unknown = Object.keys(given).find(key => !ASSIGNMENT_KEYS.includes(key))
  if (unknown !== undefined) throw new InvalidIdentity(`unknown key ${quote(unknown)} in an assignment`)
  const edge = (key: 'from' | 'until', open: number): number => {
    try {
      return given[key] === undefined ? open : readTime(String(given[key]), key)
    } catch (error) {
      throw new InvalidIdentity(`in an assignment, ${(error as Error).message}`)
    }
  }
  return { name: given.role, with: given.with as Variables, from: edge('from', -Infinity), until: edge('until', Infinity), place: undefined }
}

/** A variable's values as text. What is not text or a number, or a list of them, counts as missing. */
export function valuesOf (variables: Variables | undefined, name: string): readonly string[] | undefined {
  if (!Object.hasOwn(Object(variables) as object, name)) return undefined
  const held = variables![name]
  const values: unknown[] = Array.isArray(held) ? held : [held]
  if (values.every(value => typeof value === 'string')) return values
  return values.every(value => typeof value === 'string' || Number.isFinite(value)) ? values.map(String) : undefined
}
