import type { Between, OneOf, Prefix } from '../decision/filter/condition.js'
import { InvalidFilter } from '../errors.js'
import { EDGES } from '../policy/field.js'
import type { FieldContent } from '../policy/object.js'
import type { Column } from './column.js'
import type { Dialect } from './dialect.js'
import { foldedFor } from './folding.js'
import { separated, sql } from './fragment.js'
import type { Fragment } from './fragment.js'

// The tests of one column. None has to mind NULL: render.ts does that.

export const NEVER = '1 = 0'

const OPERATORS = { from: '>=', above: '>', to: '<=', below: '<' }
const INTEGER = /^(0|-?[1-9]\d{0,18})$/
const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/
/** Drivers and databases refuse these, cut the text short at them, or send another character in their place. */
const UNSENDABLE = /[\0\p{Surrogate}]/u
/** JavaScript sorts by UTF-16 and a database by UTF-8. They agree wherever one of the two characters is below these. */
const SORTS_OTHERWISE = /[\ud800-\uffff]/

/** Whether a text is how a column of the type spells one of its values. `07` is not, though it would cast to 7. */
const CAN_BE = {
  integer: (text: string) => INTEGER.test(text) && fits64Bits(text),
  uuid: (text: string) => UUID.test(text)
}

/** `isSought` if the rows that pass are those wanted, so that an index can help to find them. */
export function compare (
  test: OneOf | Prefix | Between, column: Column, isSought: boolean, dialect: Dialect
): Fragment {
  if ('prefix' in test) return startsWith(test, column, dialect)
  if (!('in' in test)) return between(test, column, dialect)

  const values = test.in.filter(value => value !== null && canHold(column, value))
  if (values.length === 0) return NEVER
  if (column.holds === 'number') return dialect.numberIn(column.sql, values as number[])
  if (column.holds === 'boolean') return dialect.booleanIn(column.sql, values as boolean[])

  const texts = values as string[]
  const exact = dialect.textIn(textOf(column, test, texts, dialect), texts)
  return isSought && test.folded !== true ? dialect.indexed(column.sql, texts, column.type, exact) : exact
}

function canHold ({ type, holds, domain }: Column, value: FieldContent): boolean {
  if (type !== undefined) return CAN_BE[type](value as string)
  return holds === 'number' && domain.isInteger ? Number.isInteger(value) : true
}

function fits64Bits (digits: string): boolean {
  return digits.length < 19 || BigInt.asIntN(64, BigInt(digits)) === BigInt(digits)
}

function startsWith (test: Prefix, column: Column, dialect: Dialect): Fragment {
  return sql`${dialect.position}(${textOf(column, test, [test.prefix], dialect)}, ${dialect.text(test.prefix)}) = 1`
}

/** The column's side of a comparison with these texts. */
function textOf (column: Column, test: OneOf | Prefix, texts: readonly string[], dialect: Dialect): Fragment {
  refuseUnsendable(texts, test.field)
  const bytes = dialect.bytesOf(column.sql)
  if (test.folded !== true || column.type === 'integer') return bytes
  return foldedFor(bytes, texts, 'prefix' in test, test.field, dialect)
}

function between (test: Between, column: Column, dialect: Dialect): Fragment {
  const ends = EDGES.filter(edge => edge in test).map(edge => {
    const limit = test[edge]!
    if (typeof limit === 'number') return sql`${column.sql} ${OPERATORS[edge]} ${dialect.number(limit)}`
    refuseUnsendable([limit], test.field)
    if (SORTS_OTHERWISE.test(limit)) {
      throw new InvalidFilter(`a range of "${test.field}" ends in text beyond U+D7FF, which a database sorts otherwise`)
    }
    return sql`${dialect.bytesOf(column.sql)} ${OPERATORS[edge]} ${dialect.text(limit)}`
  })
  return separated(ends, ' AND ')
}

function refuseUnsendable (texts: readonly string[], field: string): void {
  if (!texts.some(text => UNSENDABLE.test(text))) return
  throw new InvalidFilter(`a value for "${field}" holds U+0000 or half a surrogate pair, which a database cannot take`)
}
