import { InvalidFilter } from '../../errors.js'
import { isRecord } from '../../guard/helpers.js'
import { and, oneOf, type Condition } from './condition.js'
import { narrowedTo, type Domain } from './domain.js'
import { RowFilter, type FilterParts } from './filter.js'

// What every store needs to know of a filter.

// How a key of each type spells its values: `07` is no integer. JavaScript, PostgreSQL and MySQL read these alike.
// They hold no question mark, which a query builder would take for a placeholder.
export const INTEGER = '^(0|-{0,1}[1-9][0-9]{0,64})$'
export const UUID = '^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$'

/** Drivers and databases refuse these, cut the text short at them, or send another character in their place. */
const UNSENDABLE = /[\0\p{Surrogate}]/u
/** JavaScript sorts by UTF-16 and a database by UTF-8. They agree wherever one of the two characters is below these. */
const SORTS_OTHERWISE = /[\ud800-\uffff]/

type Kind = 'string' | 'number' | 'boolean'

/** An open field or parameter, as a store holds it. */
export interface Stored {
  domain: Domain
  holds: Kind
  isNullable: boolean
}

/** The type of `columns` or `fields`. It needs each name that is taken from the row, and may have the given ones. */
export type Mapping<Row, Given extends PropertyKey, Entry> =
  { [Name in keyof Row]-?: Entry } & { [Name in Given]?: Entry }

export function partsOf (filter: unknown, caller: string): FilterParts {
  const parts = RowFilter.partsOf(filter)
  if (parts === undefined) throw new InvalidFilter(`${caller} takes what a profile's filter() returns`)
  return parts
}

/** What a query must test, and in which fields. A given value selects rows too if `columns` or `fields` names it. */
export function selectionOf (
  { condition, open, given }: FilterParts, mapping: Record<string, unknown>
): { condition: Condition, domains: Domain[] } {
  const mapped = given.filter(({ domain }) => Object.hasOwn(mapping, domain.name))
  const tests = mapped.map(({ domain, value }) => value !== undefined && oneOf(domain.name, [value]))
  return {
    condition: and([...tests, condition]),
    domains: [...open, ...mapped.map(({ domain, value }) => narrowedTo(value, domain))]
  }
}

/** What `columns` or `fields` says of a name. Plain text is short for `{ [main]: text }`. */
export function entryOf (mapping: Record<string, unknown>, name: string, main: string): Record<string, unknown> {
  const given = Object.hasOwn(mapping, name) ? mapping[name] : undefined
  return isRecord(given) ? given : { [main]: given }
}

/** `type` is what the app's `option` says that the field's text is stored as. */
export function storedAs (domain: Domain, type: unknown, option: string): Stored {
  const { name, types, listed } = domain
  const kinds = new Set<Kind>(types)
  for (const value of listed) {
    if (value !== null) kinds.add(typeof value as Kind)
  }
  const [holds = 'string', another] = kinds
  if (another !== undefined) {
    throw new InvalidFilter(`"${name}" may hold a ${holds} or a ${another}, but a column has one type`)
  }
  if (type !== undefined && holds !== 'string') {
    throw new InvalidFilter(`"${name}" holds a ${holds}; only text or a parameter takes a type in "${option}"`)
  }
  return { domain, holds, isNullable: listed.includes(null) }
}

export function refuseUnsendable (texts: readonly string[], field: string): void {
  if (!texts.some(text => UNSENDABLE.test(text))) return
  throw new InvalidFilter(`a value for "${field}" holds U+0000 or half a surrogate pair, which a database cannot take`)
}

export function refuseUnsortable (limit: string, field: string): void {
  refuseUnsendable([limit], field)
  if (!SORTS_OTHERWISE.test(limit)) return
  throw new InvalidFilter(`a range of "${field}" ends in text beyond U+D7FF, which a database sorts otherwise`)
}
