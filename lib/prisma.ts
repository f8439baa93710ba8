import type { Filter } from './ask/filter/filter.js'
import { readFields } from './ask/filter/paths.js'
import { partsOf, type Mapping } from './ask/filter/stored.js'
import { NOTATION, whereOf } from './ask/prisma/where.js'
import { InvalidFilter } from './errors.js'
import { checkKeys } from './load/options.js'

interface Options<Row, Given extends PropertyKey> {
  /** Prisma cannot choose a collation, and those of other databases ignore letter case. */
  dialect: 'postgres'
  /**
   * A path for each field or parameter that is taken from the row, dotted through to-one relations.
   * Name one that was given to `filter` too, and only rows with that value are selected.
   * No column may be `citext`.
   * `type` says that text is stored as an `Int` or `BigInt`, or as a `@db.Uuid`.
   * `required` marks a required column whose field admits null.
   */
  fields: Mapping<Row, Given, string | { path: string, type?: 'integer' | 'uuid', required?: boolean }>
}

/**
 * A filter as the `where` of a Prisma model. It may be nested under `AND`, `OR` and `some`, but not `NOT` or `every`.
 *
 * @example
 * const where = toPrisma(projects, { dialect: 'postgres', fields: { org: 'orgId', owner: 'author.id' } })
 * await prisma.project.findMany({ where: { AND: [where, { archived: false }] }, take: 20 })
 */
export function toPrisma<Row, Given extends PropertyKey = never> (
  filter: Filter<Row, Given>, options: Options<NoInfer<Row>, NoInfer<Given>>
): { AND: Array<Record<never, never>> } {
  const parts = partsOf(filter, 'toPrisma()')
  checkKeys('toPrisma()', options, ['dialect', 'fields'])
  if (options.dialect !== 'postgres') {
    const remedy = 'for MySQL or SQLite, use toSql() with $queryRaw'
    throw new InvalidFilter(`"dialect" must be 'postgres', since Prisma ignores letter case elsewhere; ${remedy}`)
  }
  const { condition, places } = readFields(parts, options.fields, NOTATION)
  if (places.length === 0) {
    throw new InvalidFilter('toPrisma() needs at least one of the filter\'s fields in "fields", because Prisma can ' +
      'only say "no row" by testing a column; name one there, or ask can() instead')
  }
  return { AND: [whereOf(condition, places)] }
}
