import type { Edge } from '../../guard/rules/field.js'
import type { Assignment, Value } from '../../guard/user/identity.js'

type OneOrList<T> = T | readonly T[]

export type Variable = `$user.${string}` | `$role.${string}`

/** A range has at most one end on each side. */
type Range<End> =
  & ({ from?: End, above?: never } | { above?: End, from?: never })
  & ({ to?: End, below?: never } | { below?: End, to?: never })
  & { not?: never }

type Term<T> =
  | T
  | Variable
  | (T extends string ? `${string}*` : never)
  | ([T] extends [boolean | null] ? never : Range<NonNullable<T> | Variable>)

/** What a rule may say of a field whose values are `T`. */
export type FieldValue<T> = OneOrList<Term<T> | '*'> | ({ not: OneOrList<Term<T>> } & { [End in Edge]?: never })

export interface ObjectRuleDocument {
  object: string
  fields: Record<string, FieldValue<Value | boolean | null>>
}

type RuleDocument =
  | { method: OneOrList<string>, resource: OneOrList<string>, object?: never, fields?: never }
  | ObjectRuleDocument & { method?: never, resource?: never }

interface RoleDocument<RoleName extends string> {
  description?: string
  /** The `$role.` variable, such as `'org'`, that every rule of this role must be confined to. */
  per?: string
  includes?: OneOrList<RoleName>
  allow?: OneOrList<RuleDocument>
  deny?: OneOrList<RuleDocument>
}

type Assignments<RoleName extends string> = ReadonlyArray<RoleName | Assignment<RoleName>>

interface UserDocument<RoleName extends string> {
  roles?: Assignments<RoleName>
  attributes?: Record<string, OneOrList<Value>>
  locked?: boolean
}

/** A policy, as a YAML or JSON file holds it. */
export interface PolicyDocument<RoleName extends string = string> {
  version?: number
  roles: Record<RoleName, RoleDocument<NoInfer<RoleName>>>
  /** The roles of every authenticated user. */
  everyone?: Assignments<NoInfer<RoleName>>
  /** The roles of a request with no logon. They count only on routes with `visitors: true`. */
  visitors?: Assignments<NoInfer<RoleName>>
  users?: Record<string, Assignments<NoInfer<RoleName>> | UserDocument<NoInfer<RoleName>>>
}

/**
 * Returns a policy written in TypeScript as it is. A misspelt role name does not compile.
 *
 * @example
 * const policy = definePolicy({
 *   roles: { reader: { allow: [{ method: 'GET', resource: '/orders/*' }] } },
 *   users: { ana: ['reader'] }
 * })
 */
export function definePolicy<RoleName extends string> (document: PolicyDocument<RoleName>): PolicyDocument<RoleName> {
  return document
}
