import { EDGES } from '../../guard/rules/field.js'
import type { Between, OneOf, Prefix } from '../filter/condition.js'
import { INTEGER, UUID, refuseUnsendable, refuseUnsortable } from '../filter/stored.js'
import type { Column } from './column.js'
import type { Dialect } from './dialect.js'
import { foldedFor } from './folding.js'
import { narrowed, separated, sql, type Fragment } from './fragment.js'

// The tests of one column. None has to mind NULL: render.ts does that.

export const NEVER = '1 = 0'

const OPERATORS = { from: '>=', above: '>', to: '<=', below: '<' }

/** How a column of the type spells its values. `07` is not one, though it would cast to 7. */
const SPELLINGS = { integer: new RegExp(INTEGER), uuid: new RegExp(UUID) }

/** `isSought` if the rows that pass are those wanted, so that an index can help to find them. */
export function compare (
  test: OneOf | Prefix | Between, column: Column, isSought: boolean, dialect: Dialect
): Fragment {
  if ('prefix' in test) return startsWith(test, column, dialect)
  if ('in' in test) return oneOf(test, column, isSought, dialect)
  if (column.holds !== 'number') return between(bytesOf(column, dialect), test, dialect)
  const asKept = between(column.sql, test, dialect)
  const asRead = between(dialect.doubleOf(column.sql), test, dialect)
  return bothWays(asKept, asRead, isSought)
}

/** The text that a check is given for a column, as bytes. */
export function bytesOf (column: Column, dialect: Dialect): Fragment {
  return dialect.bytesOf(column.type === 'timestamp' ? dialect.isoOf(column.sql) : column.sql)
}

function oneOf (test: OneOf, column: Column, isSought: boolean, dialect: Dialect): Fragment {
  const values = test.in.filter(value => value !== null && canHold(column, value))
  if (values.length === 0) return NEVER
  if (column.holds === 'boolean') return booleanIs(values as boolean[], column, isSought, dialect)
  if (column.holds === 'number') {
    const asKept = dialect.numberIn(column.sql, values as number[])
    const asRead = dialect.doubleIn(dialect.doubleOf(column.sql), values as number[])
    return bothWays(asKept, asRead, isSought)
  }

  const texts = values as string[]
  const exact = dialect.textIn(textOf(column, test, texts, dialect), texts)
  const canUseIndex = isSought && test.folded !== true && column.type !== 'timestamp'
  return canUseIndex ? dialect.indexed(column, texts, exact) : exact
}

/**
 * A planner sees that `m.user_id IS NOT NULL` makes an outer join an inner one, and can then use its index. It does not
 * see that through a comparison with a parameter, so the bare expression goes first.
 */
function booleanIs (values: readonly boolean[], column: Column, isSought: boolean, dialect: Dialect): Fragment {
  const exact = dialect.booleanIn(column.sql, values)
  if (values.length > 1) return exact
  const bare = values[0] === true ? column.sql : `(NOT ${column.sql})`
  return isSought ? sql`${bare} AND ${exact}` : sql`(${bare} OR ${exact})`
}

/** A row that holds any other value is in no filter: see render.ts. */
function canHold ({ type, holds, domain }: Column, value: string | number | boolean): boolean {
  if (type === 'integer' || type === 'uuid') return SPELLINGS[type].test(value as string)
  return holds === 'number' && domain.isInteger ? Number.isInteger(value) : true
}

/**
 * A column may compare otherwise than the number that is read from it: it may have more digits, or be text.
 * So a row is let in only if both pass, and is kept out if either does. An index can serve the bare column.
 */
function bothWays (asKept: Fragment, asRead: Fragment, isSought: boolean): Fragment {
  return isSought ? narrowed(asKept, asRead) : sql`(${asKept} OR ${asRead})`
}

/** Of two tests with `= 1`, MariaDB drops one if the connection's collation takes their prefixes for equal. */
function startsWith (test: Prefix, column: Column, dialect: Dialect): Fragment {
  const text = textOf(column, test, [test.prefix], dialect)
  return sql`${dialect.position}(${text}, ${dialect.text(test.prefix)}) BETWEEN 1 AND 1`
}

/** The column's side of a comparison with these texts. */
function textOf (column: Column, test: OneOf | Prefix, texts: readonly string[], dialect: Dialect): Fragment {
  refuseUnsendable(texts, test.field)
  const bytes = bytesOf(column, dialect)
  if (test.folded !== true || column.type === 'integer') return bytes
  return foldedFor(bytes, texts, 'prefix' in test, test.field, dialect)
}

function between (subject: Fragment, test: Between, dialect: Dialect): Fragment {
  const ends = EDGES.filter(edge => edge in test).map(edge => {
    const limit = test[edge]!
    if (typeof limit === 'number') return sql`${subject} ${OPERATORS[edge]} ${dialect.number(limit)}`
    refuseUnsortable(limit, test.field)
    return sql`${subject} ${OPERATORS[edge]} ${dialect.text(limit)}`
  })
  return separated(ends, ' AND ')
}
