import { InvalidIdentity } from '../errors.js'
import type { Assignment, Value } from '../policy/document.js'
import { limits } from '../policy/limits.js'
import type { Role, RoleAssignment, Variables } from '../policy/model.js'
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
/** White space, a bracket, a quote or a separator. */
const SIGN_OF_A_LIST = /[\s()[\]{}<>"'`,;|]/

const loneRoles = new WeakSet<readonly unknown[]>()

/** The list for roles that were given as one text. Only the policy can tell a name from a list in such a text. */
export function listOfOne (text: string): string[] {
  if (text === '') return []
  const roles = [text]
  loneRoles.add(roles)
  return roles
}

/**
 * The assignments that come with an identity, but for those whose role `roleNamed` does not know.
 * Malformed ones are refused, not skipped: a skipped role would take its deny rules with it.
 */
export function readRoles (roles: unknown, roleNamed: (name: string) => Role | undefined): RoleAssignment[] {
  if (!Array.isArray(roles)) throw new InvalidIdentity('"roles" must be an array, or the name of one role')
  if (roles.length > limits.identityRoles) {
    throw new InvalidIdentity(`${roles.length} roles; an identity may have at most ${limits.identityRoles}`)
  }

  const assignments: RoleAssignment[] = []
  for (const given of roles as unknown[]) {
    const { role: name, with: variables, from, until } = readAssignment(given)
    const role = roleNamed(name)
    if (role !== undefined) assignments.push({ role, with: variables, from, until, place: undefined })
  }
  const mayBeList = assignments.length === 0 && loneRoles.has(roles) && SIGN_OF_A_LIST.test(roles[0] as string)
  if (mayBeList) throw new InvalidIdentity('"roles" is text that names no role and may be a list; give an array')
  return assignments
}

/** The names of the roles that an identity brings and that are in force, whether or not a policy has them. */
export function namesInForce ({ roles }: Identity, now: number): string[] {
  const inForce = (roles ?? []).map(readAssignment).filter(({ from, until }) => from <= now && now <= until)
  return [...new Set(inForce.map(({ role }) => role))]
}

type NamedAssignment = Pick<RoleAssignment, 'with' | 'from' | 'until'> & { role: string }

function readAssignment (given: unknown): NamedAssignment {
  if (typeof given === 'string') return { role: given, with: undefined, from: -Infinity, until: Infinity }
  if (!isRecord(given) || typeof given.role !== 'string') {
    throw new InvalidIdentity('each role must be a name, or an assignment with a "role"')
  }
  const unknown = Object.keys(given).find(key => !ASSIGNMENT_KEYS.includes(key))
  if (unknown !== undefined) throw new InvalidIdentity(`unknown key ${quote(unknown)} in an assignment`)
  return {
    role: given.role,
    with: given.with === undefined ? undefined : readVariables(given.with),
    from: readEdge(given.from, 'from') ?? -Infinity,
    until: readEdge(given.until, 'until') ?? Infinity
  }
}

function readEdge (given: unknown, edge: 'from' | 'until'): number | undefined {
  try {
    return given === undefined ? undefined : readTime(String(given), edge)
  } catch (error) {
    throw new InvalidIdentity(`in an assignment, ${(error as Error).message}`)
  }
}

function readVariables (given: unknown): Variables {
  const entries = Object.getOwnPropertyNames(Object(given)).map(name => [name, valuesOf(given, name)])
  return Object.fromEntries(entries.filter(([, values]) => values !== undefined)) as Variables
}

/**
 * The values of an identity's variable, as text. What is not text or a number, or a list of them, counts as missing.
 */
export function valuesOf (variables: unknown, name: string): readonly string[] | undefined {
  if (!Object.hasOwn(Object(variables) as object, name)) return undefined
  const held = (variables as Record<string, unknown>)[name]
  const values: unknown[] = Array.isArray(held) ? held : [held]
  if (values.every(value => typeof value === 'string')) return values
  return values.every(value => typeof value === 'string' || Number.isFinite(value)) ? values.map(String) : undefined
}
