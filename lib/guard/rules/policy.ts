import type { Field } from './field.js'
import type { Pattern } from './pattern.js'

// A policy once it is compiled. Nothing changes it afterwards: a reload builds another.

export type Effect = 'allow' | 'deny'

interface RuleOrigin {
  effect: Effect
  /** The name of the role that holds it. */
  role: string
  place: string
}

/** A written rule with several patterns becomes one of these for each. */
export interface ResourceRule extends RuleOrigin {
  /** In upper case, or `*`. */
  methods: readonly string[]
  pattern: Pattern
}

export interface ObjectRule extends RuleOrigin {
  object: string
  fields: ReadonlyMap<string, Field>
}

export type Rule = ResourceRule | ObjectRule

export interface Role {
  name: string
  description: string | undefined
  place: string
  includes: Role[]
  resourceRules: ResourceRule[]
  objectRules: ObjectRule[]
}

/** Attributes or `with` values, by name. */
export type Variables = Readonly<Record<string, readonly string[]>>

export function valuesIn (variables: Variables | undefined, name: string): readonly string[] | undefined {
  return variables !== undefined && Object.hasOwn(variables, name) ? variables[name] : undefined
}

export interface RoleAssignment {
  role: Role
  with: Variables | undefined
  /** The first and the last millisecond in force; infinite if open. */
  from: number
  until: number
  /** Where the policy has it. A role's name alone has none, nor has an identity's assignment. */
  place: string | undefined
}

export interface User {
  assignments: RoleAssignment[]
  attributes: Variables | undefined
  locked: boolean
}

/** Something that is valid, but probably not what its author meant. */
export interface Warning { place: string, message: string }

export interface Policy {
  roles: ReadonlyMap<string, Role>
  everyone: RoleAssignment[]
  /** The roles of a request with no logon. They count only on a route that takes visitors. */
  visitors: RoleAssignment[]
  users: ReadonlyMap<string, User>
  /** What loading noticed, for the log and for `lint`. No verdict depends on it. */
  warnings: readonly Warning[]
}

export function coversMethod ({ methods }: ResourceRule, method: string): boolean {
  if (methods.includes(method) || methods.includes('*')) return true
  return method === 'HEAD' && methods.includes('GET')
}
