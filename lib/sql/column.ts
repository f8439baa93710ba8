import type { Domain } from '../decision/filter/domain.js'
import { InvalidFilter } from '../errors.js'
import { isRecord } from '../policy/tree.js'
import type { KeyType } from './dialect.js'

/** Where the rows have one open field or parameter. */
export interface Column {
  domain: Domain
  /** The app's expression, in brackets. */
  sql: string
  holds: string
  type: KeyType | undefined
  isNullable: boolean
}

export function readColumn (domain: Domain, columns: Readonly<Record<string, unknown>>): Column {
  const { name, types, listed } = domain
  const given = Object.hasOwn(columns, name) ? columns[name] : undefined
  const { sql, type, ...rest } = isRecord(given) ? given : { sql: given, type: undefined }
  if (typeof sql !== 'string' || sql.trim() === '' || Object.keys(rest).length > 0) {
    throw new InvalidFilter(`"columns" must give an SQL expression, or { sql, type }, for "${name}"`)
  }

  const kinds = new Set<string>(types)
  for (const value of listed) {
    if (value !== null) kinds.add(typeof value)
  }
  const [holds = 'string', another] = kinds
  if (another !== undefined) {
    throw new InvalidFilter(`"${name}" may hold a ${holds} or a ${another}, but a column has one type`)
  }

  if (type !== undefined && type !== 'integer' && type !== 'uuid') {
    throw new InvalidFilter(`the type of the column for "${name}" must be 'integer' or 'uuid'`)
  }
  if (type !== undefined && holds !== 'string') {
    throw new InvalidFilter(`"${name}" holds a ${holds}; only text or a parameter takes a type in "columns"`)
  }
  return { domain, sql: `(${sql})`, holds, type, isNullable: listed.includes(null) }
}
