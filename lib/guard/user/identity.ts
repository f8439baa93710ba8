import { InvalidIdentity, quote } from '../../errors.js'
import { isRecord } from '../helpers.js'
import { isRounded } from '../rules/number.js'
import type { Policy, Role, RoleAssignment, Variables } from '../rules/policy.js'
import { compose } from '../rules/text.js'
import { readTime } from '../rules/time.js'
import { fixed } from '../rules/variable.js'

/** What a variable holds. */
export type Value = string | number

/** A role as someone holds it: with values for its `$role.` variables, or for a period. */
export interface Assignment<RoleName extends string = string> {
  role: RoleName
  with?: Record<string, Value | readonly Value[]>
  /** A date (`2027-01-01`, a whole UTC day) or an ISO time with its zone. Inclusive. */
  from?: string
  /** As `from`, and inclusive too. */
  until?: string
}

/** Who a user is, as an authenticator found. Roles and attributes given here join those in the policy. */
export interface Identity {
  id: string
  roles?: ReadonlyArray<string | Assignment> | undefined
  attributes?: Record<string, Value | readonly Value[]> | undefined
  /**
   * The request may do only what the user may and these roles allow, as for an API key. Leave the member out for no
   * limit: `undefined` and `null` are a 500.
   */
  limitedTo?: ReadonlyArray<string | Assignment> | string
}

/** A member that holds `undefined` counts: a query may have forgotten its column. A proxy may show it only when read. */
export function hasLimit (identity: object): boolean {
  return 'limitedTo' in identity || (identity as Identity).limitedTo !== undefined
}

/** PostgreSQL gives `AS limitedTo` in lower case. Passing over such a member would give the owner's full rights. */
export function refuseMisspeltLimit (identity: object): void {
  if (!('limitedto' in identity || 'limited_to' in identity || 'limitTo' in identity)) return
  throw new InvalidIdentity('it has "limitedto", "limited_to" or "limitTo", which limits nothing; spell it "limitedTo"')
}

const MOST_ROLES = 10_000
const ASSIGNMENT_KEYS = ['role', 'with', 'from', 'until']
/** A bracket, a quote or a separator. */
const PUNCTUATION = /[()[\]{}<>"'`,;|]/
/** The same, or white space. */
const SIGN_OF_A_LIST = /[\s()[\]{}<>"'`,;|]/

const loneRoles = new WeakSet<readonly unknown[]>()

/** Roles that were given as one text. The list is marked, so that `readRoles` can refuse a text such as "a, b". */
export function listOfOne (text: string): string[] {
  if (text === '') return []
  const roles = [text]
  loneRoles.add(roles)
  return roles
}

export type RolesKey = 'roles' | 'limitedTo'

/**
 * The assignments that come with an identity, and the names in it that the policy lacks.
 * Malformed ones are refused, not skipped: a skipped role would take its deny rules with it.
 */
export function readRoles (
  key: RolesKey, given: unknown, known: Policy['roles']
): { assignments: RoleAssignment[], unknown: string[] } {
  const roles = typeof given === 'string' ? listOfOne(given) : given
  if (!Array.isArray(roles)) throw new InvalidIdentity(`"${key}" must be an array, or the name of one role`)
  if (roles.length > MOST_ROLES) {
    throw new InvalidIdentity(`${roles.length} roles; an identity may have at most ${MOST_ROLES}`)
  }

  const assignments: RoleAssignment[] = []
  const unknown: string[] = []
  for (const each of roles as unknown[]) {
    const { role: name, with: variables, from, until } = readAssignment(each)
    const role = roleNamed(name, known)
    if (role !== undefined) {
      assignments.push({ role, with: variables, from, until, place: undefined })
      continue
    }
    // A plain name may be a token's group, such as "Billing Admin", so there a space does not make a list.
    if (isListOfRoles(name, PUNCTUATION, known) || (typeof each !== 'string' && isListOfRoles(name, SIGN_OF_A_LIST, known))) {
      throw new InvalidIdentity(`${quote(name)} in "${key}" names no role, but may be a list of roles; ` +
        'give each role as an item of its own, with nothing around its name')
    }
    unknown.push(name)
  }
  const mayBeList = assignments.length === 0 && loneRoles.has(roles) && SIGN_OF_A_LIST.test(roles[0] as string)
  if (mayBeList) throw new InvalidIdentity(`"${key}" is text that names no role and may be a list; give an array`)
  return { assignments, unknown }
}

function roleNamed (name: string, known: Policy['roles']): Role | undefined {
  return known.get(name) ?? known.get(compose(name))
}

/** Whether every part of a name is a role, as in `billing,frozen`. A group such as `cn=a,ou=b` is not such a list. */
function isListOfRoles (name: string, separator: RegExp, known: Policy['roles']): boolean {
  if (!separator.test(name)) return false
  const parts = name.split(separator).map(part => part.trim()).filter(part => part !== '')
  return parts.length > 0 && parts.every(part => roleNamed(part, known) !== undefined)
}

type NamedAssignment = Pick<RoleAssignment, 'with' | 'from' | 'until'> & { role: string }

export function readAssignment (given: unknown): NamedAssignment {
  if (typeof given === 'string') return { role: given, with: undefined, from: -Infinity, until: Infinity }
  if (!isRecord(given) || typeof given.role !== 'string') {
    throw new InvalidIdentity('each role must be a name, or an assignment with a "role"')
  }
  const unknown = Object.keys(given).find(key => !ASSIGNMENT_KEYS.includes(key))
  if (unknown !== undefined) {
    throw new InvalidIdentity(`unknown key ${quote(unknown)} in an assignment; its keys are role, with, from and until. ` +
      'Put a value for a $role. variable under "with", as in { role: "admin", with: { org: 7 } }')
  }
  return {
    role: given.role,
    with: given.with === undefined ? undefined : readVariables(given.with),
    from: readEdge(given.from, 'from') ?? -Infinity,
    until: readEdge(given.until, 'until') ?? Infinity
  }
}

/** A database gives `null` for no start or end, and a `Date` for a time. */
function readEdge (given: unknown, edge: 'from' | 'until'): number | undefined {
  if (given === undefined || given === null) return undefined
  const time = Object.prototype.toString.call(given) === '[object Date]' ? (given as Date).getTime() : NaN
  if (!Number.isNaN(time)) return time
  try {
    return readTime(String(given), edge)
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
 * So does a number that may have been rounded, since its digits may be someone else's id.
 */
export function valuesOf (variables: unknown, name: string): readonly string[] | undefined {
  if (!Object.hasOwn(Object(variables) as object, name)) return undefined
  const held = (variables as Record<string, unknown>)[name]
  if (typeof held === 'string') return [held]
  const values: unknown[] = Array.isArray(held) ? held : [held]
  return values.every(value => typeof value === 'string' || isExact(value)) ? fixed(values.map(String)) : undefined
}

function isExact (value: unknown): boolean {
  return Number.isFinite(value) && !isRounded(value)
}
