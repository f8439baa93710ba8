import { InvalidFilter } from '../../errors.js'
import type { Domain } from '../filter/domain.js'
import { entryOf, storedAs, type Stored } from '../filter/stored.js'

const TYPES = ['integer', 'uuid', 'timestamp'] as const

/** How a text field or a parameter is kept, if not as text. */
export type ColumnType = typeof TYPES[number]

/** Where the rows have one open field or parameter. */
export interface Column extends Stored {
  /** The app's expression, in brackets. */
  sql: string
  type: ColumnType | undefined
}

export function readColumn (domain: Domain, columns: Readonly<Record<string, unknown>>): Column {
  const { name } = domain
  const { sql, type, ...rest } = entryOf(columns, name, 'sql')
  if (typeof sql !== 'string' || sql.trim() === '' || Object.keys(rest).length > 0) {
    throw new InvalidFilter(`"columns" must give an SQL expression for "${name}". It must be a string, such as ` +
      '\'orders.plant\', or { sql, type } with a string in "sql". A column object of Drizzle or another ORM does not work')
  }
  if (type !== undefined && !isColumnType(type)) {
    throw new InvalidFilter(`the type of the column for "${name}" must be 'integer', 'uuid' or 'timestamp'`)
  }
  const { holds, isNullable } = storedAs(domain, type, 'columns')
  return { domain, sql: `(${sql})`, holds, type, isNullable }
}

function isColumnType (type: unknown): type is ColumnType {
  return TYPES.some(each => each === type)
}
