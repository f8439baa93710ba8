import { EDGES } from '../../guard/rules/field.js'
import type { Between, Condition, OneOf, Prefix } from '../filter/condition.js'
import { NO_SEGMENTS } from '../filter/domain.js'
import {
  INTEGER_KEY, UUID_KEY, logicOf, testOfKey, translate, valuesOf,
  type Clause, type Key, type Notation, type Place, type Query, type Test
} from '../filter/paths.js'
import { LIKE_ASCII, spellingsOf } from '../filter/spellings.js'
import { containing, patternsOf, rangePattern } from './patterns.js'

const logic = logicOf('$and', '$or')
const { all, some } = logic

const OPERATORS = { from: '$gte', above: '$gt', to: '$lte', below: '$lt' }
const OBJECT_ID = /^[0-9a-f]{24}$/
const LAST_UUID = 'ffffffff-ffff-ffff-ffff-ffffffffffff'

export type KeyClass = new (hex: string) => { toHexString: () => string }
export type Trusted = (operators: Query) => unknown

/** A place, with the query that puts operators to it, or to a sub-document on the way to it. */
interface Field extends Place {
  path: string
  has: (operators: Query, path?: string) => Query
}

export const NOTATION: Notation = {
  step: /^[^$\0][^\0]*$/,
  members: ['path', 'type'],
  keyOf: type => type === 'integer' ? INTEGER_KEY : keyOfClass(type),
  types: '\'integer\', or the class ObjectId or UUID, which Mongoose has as Types.ObjectId and Types.UUID'
}

/** Both classes have `toHexString`, but only a UUID has `toBinary`. */
function keyOfClass (type: unknown): Key | undefined {
  if (typeof type !== 'function' || typeof type.prototype?.toHexString !== 'function') return undefined
  const read = (text: string): unknown => new (type as KeyClass)(text)
  return 'toBinary' in type.prototype ? { ...UUID_KEY, read } : { spelling: OBJECT_ID, example: '0'.repeat(24), read }
}

// Mongoose's strictQuery drops a clause that it has emptied, but keeps these.
const never = (): Query => ({ $nor: [{}] })
const always = (): Query => ({ $nor: [never()] })

function not (clause: Clause): Clause {
  return typeof clause === 'boolean' ? !clause : { $nor: [clause] }
}

/** The document meets the condition, and its values fit. */
export function queryOf (condition: Condition, places: readonly Place[], trusted: Trusted): Query {
  const fields = places.map((place): Field => {
    const path = place.steps.join('.')
    return { ...place, path, has: (operators, at = path) => ({ [at]: trusted(operators) }) }
  })
  const fieldOf = (test: Test): Field => fields.find(({ domain }) => domain.name === test.field)!
  const met = translate(condition, logic, (test, passes) => rowsThat(test, passes, fieldOf(test)))
  const query = all([met, ...fields.flatMap(fitting), withoutArrays(fields)])
  if (typeof query === 'object') return query
  return query ? always() : never()
}

function rowsThat (test: Test, passes: boolean, field: Field): Clause {
  const withNull = 'in' in test && test.in.includes(null) && { [field.path]: null }
  const passing = some([withNull, compare(test, passes, field)])
  return passes ? passing : not(passing)
}

/** `isSought` if the rows that pass are those wanted, so that an index can help to find them. */
function compare (test: Test, isSought: boolean, field: Field): Clause {
  const isText = field.holds === 'string' && field.key === undefined
  if (!('in' in test)) {
    if (field.key !== undefined) return testOfKey(test, field.key)
    return 'prefix' in test ? textIs(test, field) : between(test, field)
  }
  const values = valuesOf(test, field)
  const among = values.length > 0 && field.has({ $in: values })
  // `$in` follows the collection's collation, so of text it may find too much.
  return isText ? all([!isSought || among, textIs(test, field)]) : among
}

function textIs (test: OneOf | Prefix, { has, room }: Field): Clause {
  const options = test.folded === true ? { $options: 'i' } : {}
  const matching = (patterns: string[]): Clause => some(patterns.map($regex => has({ $regex, ...options })))
  const { wholes, starts, doubtful } = spellingsOf(test, room)
  const confirmed = all([matching(patternsOf([], doubtful)), has({ $regex: containing(LIKE_ASCII) })])
  return some([matching(patternsOf(wholes, starts)), confirmed])
}

function between (test: Between, { holds, has }: Field): Query {
  if (holds === 'string') return has({ $regex: rangePattern(test) })
  return has(Object.fromEntries(EDGES.filter(edge => edge in test).map(edge => [OPERATORS[edge], test[edge]])))
}

/** What a field must hold for its document to be in any filter. */
function fitting (field: Field): Clause[] {
  const { name, types, listed, barred } = field.domain
  const parts = [some([isNull(field), ofItsKind(field)])]
  if (types.length === 0) parts.push(rowsThat({ field: name, in: listed }, true, field))
  // No key is spelt with a character that is barred.
  if (barred === undefined || field.key !== undefined) return parts
  const faults = [textIs({ field: name, in: NO_SEGMENTS }, field), field.has({ $regex: containing(barred) })]
  return [...parts, not(some(faults))]
}

/** A path through what is no sub-document, such as a reference, would read as null too. */
function isNull (field: Field): Clause {
  if (!field.isNullable) return false
  const ways = parentsOf(field).map(parent => some([{ [parent]: null }, field.has({ $type: 'object' }, parent)]))
  return all([{ [field.path]: null }, ...ways])
}

function ofItsKind ({ holds, key, domain, has }: Field): Clause {
  if (holds === 'boolean') return has({ $type: 'bool' })
  if (key?.spelling === OBJECT_ID) return has({ $type: 'objectId' })
  if (key?.spelling === UUID_KEY.spelling) {
    // Binary data sorts by its length and its subtype first, so only UUIDs lie between two UUIDs.
    return has({ $type: 'binData', $gte: key.read(key.example), $lte: key.read(LAST_UUID) })
  }
  if (holds === 'string' && key === undefined) return has({ $type: 'string' })

  // The limits keep out NaN, the infinities, and a long that is not read as a number.
  const upTo = (most: number): Query => ({ $gte: -most, $lte: most })
  const safe = { $type: ['int', 'long', 'double'], ...upTo(Number.MAX_SAFE_INTEGER) }
  // A test of bits fails for a fraction.
  const whole = has({ ...safe, $bitsAllSet: 0 })
  // A key is judged as its digits, so it may be a long of any size.
  if (key === INTEGER_KEY) return some([whole, has({ $type: 'long' })])
  if (domain.isInteger) return whole
  return some([has(safe), has({ $type: 'double', ...upTo(Number.MAX_VALUE) })])
}

/**
 * An array passes a test if any of its items does.
 * If strictQuery strips a path that the schema lacks, what is left beside it here keeps out every document.
 */
function withoutArrays (fields: readonly Field[]): Clause {
  const arrays = fields.flatMap(field => {
    return [...parentsOf(field), field.path].map(path => ({ ...field.has({ $type: 'array' }, path), ...always() }))
  })
  return arrays.length === 0 || { $nor: arrays }
}

function parentsOf ({ steps }: Field): string[] {
  return steps.slice(1).map((_, index) => steps.slice(0, index + 1).join('.'))
}
