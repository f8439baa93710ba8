import type { Filter } from './ask/filter/filter.js'
import { readFields } from './ask/filter/paths.js'
import { partsOf, type Mapping } from './ask/filter/stored.js'
import { NOTATION, queryOf, type KeyClass, type Trusted } from './ask/mongo/query.js'
import { InvalidFilter } from './errors.js'
import { checkKeys } from './load/options.js'

interface Options<Row, Given extends PropertyKey> {
  /**
   * A path for each field or parameter that is taken from the document, dotted through sub-documents.
   * Name one that was given to `filter` too, and only documents with that value are selected.
   * `type` says that text is stored as an integer, an `ObjectId` or a `UUID`. For those two, give your
   * driver's class.
   */
  fields: Mapping<Row, Given, string | { path: string, type?: 'integer' | KeyClass }>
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
export function toMongo<Row, Given extends PropertyKey = never> (
  filter: Filter<Row, Given>, options: Options<NoInfer<Row>, NoInfer<Given>>
): { $and: Array<Record<never, never>> } {
  const parts = partsOf(filter, 'toMongo()')
  checkKeys('toMongo()', options, ['fields', 'trusted'])
  const { fields, trusted = operators => operators } = options
  if (typeof trusted !== 'function') throw new InvalidFilter('"trusted" must be the function mongoose.trusted')
  const { condition, places } = readFields(parts, fields, NOTATION)
  return { $and: [queryOf(condition, places, trusted)] }
}
