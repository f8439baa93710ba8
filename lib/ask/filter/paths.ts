import { InvalidFilter } from '../../errors.js'
import { isRecord } from '../../guard/helpers.js'
import type { Between, Condition, OneOf, Prefix } from './condition.js'
import type { Domain } from './domain.js'
import type { FilterParts } from './filter.js'
import { Room } from './spellings.js'
import { INTEGER, UUID, entryOf, selectionOf, storedAs, type Stored } from './stored.js'

// What Prisma and MongoDB have in common: a query is a tree of objects, and it reaches a field by a path.

export type Query = Record<string, unknown>
/** `true` and `false` are worked out here, since both stores may drop a clause that is empty. */
export type Clause = Query | boolean
export type Test = OneOf | Prefix | Between

/** A type that text is stored as. */
export interface Key {
  spelling: RegExp
  /** Its end completes the start of any other. */
  example: string
  /** The value to send, or `undefined` if no row that fits can hold it. */
  read: (text: string) => unknown
}

export const INTEGER_KEY: Key = { spelling: new RegExp(INTEGER), example: '11', read: integerOf }
export const UUID_KEY: Key = {
  spelling: new RegExp(UUID),
  example: '00000000-0000-0000-0000-000000000000',
  read: text => text
}

/** Past 2^53 only a bigint is exact, and past 64 bits no store can hold it. */
function integerOf (text: string): number | bigint | undefined {
  if (Number.isSafeInteger(Number(text))) return Number(text)
  const value = BigInt(text)
  return BigInt.asIntN(64, value) === value ? value : undefined
}

/** Where the rows have one open field or parameter. */
export interface Place extends Stored {
  steps: readonly string[]
  key: Key | undefined
  isRequired: boolean
  room: Room
}

/** What a store takes in `fields`. */
export interface Notation {
  step: RegExp
  members: readonly string[]
  keyOf: (type: unknown) => Key | undefined
  /** For a message. */
  types: string
}

/** Reads the option `fields`. It returns what the query must test, and where the rows have each field. */
export function readFields (
  filter: FilterParts, fields: unknown, notation: Notation
): { condition: Condition, places: Place[] } {
  if (!isRecord(fields)) throw new InvalidFilter('"fields" must be an object of paths')
  const { condition, domains } = selectionOf(filter, fields)
  return { condition, places: domains.map(each => readPlace(each, entryOf(fields, each.name, 'path'), notation)) }
}

function readPlace (domain: Domain, entry: Record<string, unknown>, notation: Notation): Place {
  const { name } = domain
  const { path, type, required = false } = entry
  const steps = typeof path === 'string' ? path.split('.') : ['']
  const isPath = steps.every(step => notation.step.test(step))
  const hasStray = Object.keys(entry).some(member => !notation.members.includes(member))
  if (!isPath || hasStray || typeof required !== 'boolean') {
    const members = notation.members.join(', ')
    throw new InvalidFilter(`"fields" must give a path as a string, such as 'author.id', or { ${members} }, for "${name}"`)
  }
  const key = notation.keyOf(type)
  if (type !== undefined && key === undefined) {
    throw new InvalidFilter(`the type for "${name}" in "fields" must be ${notation.types}`)
  }
  return { ...storedAs(domain, type, 'fields'), steps, key, isRequired: required, room: new Room() }
}

/** The values of a list as the store holds them, without null. */
export function valuesOf (test: OneOf, { key }: Place): unknown[] {
  const values = test.in.filter(value => value !== null)
  if (key === undefined) return values
  const spelt = (values as string[]).filter(text => key.spelling.test(text))
  return spelt.map(key.read).filter(value => value !== undefined)
}

/** A key is not stored as text. So only a prefix that no key begins with has an answer, which is no. */
export function testOfKey (test: Prefix | Between, { spelling, example }: Key): false {
  const begins = (prefix: string): boolean => {
    return spelling.test(prefix) || spelling.test(prefix + example.slice(prefix.length))
  }
  if ('prefix' in test && !begins(test.prefix)) return false
  const remedy = 'list the values in the rule, or store the field as text'
  throw new InvalidFilter(`a rule has a range or a prefix for "${test.field}", which is stored as a key; ${remedy}`)
}

export interface Logic {
  all: (clauses: readonly Clause[]) => Clause
  some: (clauses: readonly Clause[]) => Clause
}

/** A store's "and" and "or", by their names. */
export function logicOf (and: string, or: string): Logic {
  const joining = (operator: string, decisive: boolean) => (clauses: readonly Clause[]): Clause => {
    if (clauses.includes(decisive)) return decisive
    const parts = clauses.filter(clause => typeof clause === 'object')
    return parts.length > 1 ? { [operator]: parts } : parts[0] ?? !decisive
  }
  return { all: joining(and, false), some: joining(or, true) }
}

/** Carries each `not` down to the tests. `rowsThat(test, false)` gives the rows that fail one. */
export function translate (
  whole: Condition, { all, some }: Logic, rowsThat: (test: Test, passes: boolean) => Clause
): Clause {
  function clauseOf (condition: Condition, passes: boolean): Clause {
    if (typeof condition === 'boolean') return condition === passes
    if ('field' in condition) return rowsThat(condition, passes)
    if ('not' in condition) return clauseOf(condition.not, !passes)
    const isAnd = 'and' in condition
    const parts = (isAnd ? condition.and : condition.or).map(part => clauseOf(part, passes))
    return isAnd === passes ? all(parts) : some(parts)
  }
  return clauseOf(whole, true)
}
