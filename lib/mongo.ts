import type { Filter } from './ask/filter/filter.js'
import { readPlaces } from './ask/filter/paths.js'
import { openOf } from './ask/filter/stored.js'
import { NOTATION, queryOf, type KeyClass, type Trusted } from './ask/mongo/query.js'
import { InvalidFilter } from './errors.js'
import { checkKeys } from './load/options.js'

interface Options<Row> {
  /**
   * A path for each open field or parameter, dotted through sub-documents.
   * `type` says that text is stored as an integer, or as an `ObjectId`: give the class that your driver has.
   */
  fields: { [Name in keyof Row]-?: string | { path: string, type?: 'integer' | KeyClass } }
  /** `mongoose.trusted`, for an app with `sanitizeFilter`. */
  trusted?: Trusted
}

/**
 * A filter as a query for MongoDB's driver or for Mongoose. It may be nested under `$and`, `$or` and `$match`.
 *
 * @example
 * const query = toMongo(projects, { fields: { org: 'org', owner: { path: 'owner', type: Types.ObjectId } } })
 * await Project.find({ $and: [query, { archived: false }] }).limit(20)
 */
export function toMongo<Row> (
  filter: Filter<Row>, options: Options<NoInfer<Row>>
): { $and: Array<Record<never, never>> } {
  const open = openOf(filter, 'toMongo()')
  checkKeys('toMongo()', options, ['fields', 'trusted'])
  const { fields, trusted = operators => operators } = options
  if (typeof trusted !== 'function') throw new InvalidFilter('"trusted" must be the function mongoose.trusted')
  return { $and: [queryOf(filter.condition, readPlaces(open, fields, NOTATION), trusted)] }
}
