import type { Filter } from './ask/filter/filter.js'
import { readPlaces } from './ask/filter/paths.js'
import { openOf } from './ask/filter/stored.js'
import { NOTATION, whereOf } from './ask/prisma/where.js'
import { InvalidFilter } from './errors.js'
import { checkKeys } from './load/options.js'

interface Options<Row> {
  /** Prisma cannot choose a collation, and those of other databases ignore letter case. */
  dialect: 'postgres'
  /**
   * A path for each open field or parameter, dotted through to-one relations. Its column must not be `citext`.
   * `type` says that text is stored as an `Int` or `BigInt`, or as a `@db.Uuid`.
   * `required` marks a required column whose field admits null.
   */
  fields: { [Name in keyof Row]-?: string | { path: string, type?: 'integer' | 'uuid', required?: boolean } }
}

/**
 * A filter as the `where` of a Prisma model. It may be nested under `AND`, `OR` and `some`, but not `NOT` or `every`.
 *
 * @example
 * const where = toPrisma(projects, { dialect: 'postgres', fields: { org: 'orgId', owner: 'author.id' } })
 * await prisma.project.findMany({ where: { AND: [where, { archived: false }] }, take: 20 })
 */
export function toPrisma<Row> (
  filter: Filter<Row>, options: Options<NoInfer<Row>>
): { AND: Array<Record<never, never>> } {
  const open = openOf(filter, 'toPrisma()')
  checkKeys('toPrisma()', options, ['dialect', 'fields'])
  if (options.dialect !== 'postgres') {
    const remedy = 'for MySQL or SQLite, use toSql() with $queryRaw'
    throw new InvalidFilter(`"dialect" must be 'postgres', since Prisma ignores letter case elsewhere; ${remedy}`)
  }
  const places = readPlaces(open, options.fields, NOTATION)
  if (places.length === 0) {
    throw new InvalidFilter('toPrisma() needs an open field, to say "no row" by; leave one open, or ask can() instead')
  }
  return { AND: [whereOf(filter.condition, places)] }
}
