import { InvalidFilter } from '../../errors.js'
import { EDGES, type Edge } from '../../guard/rules/field.js'
import type { Between, Condition, OneOf, Prefix } from '../filter/condition.js'
import { NO_SEGMENTS } from '../filter/domain.js'
import {
  INTEGER_KEY, UUID_KEY, logicOf, testOfKey, translate, valuesOf,
  type Clause, type Key, type Notation, type Place, type Query, type Test
} from '../filter/paths.js'
import { LIKE_ASCII, spellingsOf } from '../filter/spellings.js'

// A comparison with NULL is unknown, and so is its NOT: neither finds a row. Rows with null are asked for by name.

const logic = logicOf('AND', 'OR')
const { all, some } = logic

const OPERATORS = { from: 'gte', above: 'gt', to: 'lte', below: 'lt' }
const EXAMPLES = { string: '', number: 0, boolean: false }
const KEYS = new Map<unknown, Key>([['integer', INTEGER_KEY], ['uuid', UUID_KEY]])

export const NOTATION: Notation = {
  step: /^(?!(AND|OR|NOT)$)\p{L}[\p{L}\p{N}_]*$/u,
  members: ['path', 'type', 'required'],
  keyOf: type => KEYS.get(type),
  types: '\'integer\' or \'uuid\''
}

/** The row meets the condition, and its values fit. It takes at least one place. */
export function whereOf (condition: Condition, places: readonly Place[]): Query {
  const placeOf = (test: Test): Place => places.find(({ domain }) => domain.name === test.field)!
  const met = translate(condition, logic, (test, passes) => rowsThat(test, passes, placeOf(test)))
  const where = all([met, ...places.map(place => fitting(place, condition))])
  if (typeof where === 'object') return where

  // Prisma drops an empty AND or OR that is nested, so these are said of a column.
  const place = places[0]!
  if (where) return { OR: [present(place), { NOT: present(place) }] }
  const never = place.holds === 'boolean' ? { equals: true, not: true } : { in: [] }
  return reaching(place, column(place, never))
}

function column ({ steps }: Place, operators: Query): Query {
  return { [steps.at(-1)!]: operators }
}

/** The rows whose relations lead to one that meets the query. */
function reaching ({ steps }: Place, query: Query): Query {
  return steps.slice(0, -1).reduceRight((inner, relation) => ({ [relation]: { is: inner } }), query)
}

/** The rows that have a value. For a field that admits null it is never unknown, so its NOT finds the others. */
function present (place: Place): Query {
  const { key, domain, holds, isNullable, isRequired } = place
  if (isNullable && !isRequired) return reaching(place, column(place, { not: null }))
  // `not: null` is an error on a required column. An enum's column takes only its own values.
  const example = key?.read(key.example) ?? domain.listed.find(value => value !== null) ?? EXAMPLES[holds]
  return reaching(place, { OR: [column(place, { equals: example }), column(place, { not: example })] })
}

function rowsThat (test: Test, passes: boolean, place: Place): Clause {
  const nullPasses = 'in' in test && test.in.includes(null)
  const withNull = place.isNullable && nullPasses === passes && { NOT: present(place) }
  const comparison = compare(test, passes, place)
  if (comparison === false) return some([withNull, !passes && present(place)])
  return some([withNull, reaching(place, passes ? comparison as Query : { NOT: comparison })])
}

/** `isSought` if the rows that pass are those wanted. Otherwise the clause goes under a NOT. */
function compare (test: Test, isSought: boolean, place: Place): Clause {
  if (!('in' in test)) {
    if (place.key !== undefined) return testOfKey(test, place.key)
    return 'prefix' in test ? textIs(test, isSought, place) : between(test, place)
  }
  if (place.holds === 'number') return numberIs(valuesOf(test, place) as number[], isSought, place)
  if (place.holds === 'string' && place.key === undefined) return textIs(test, isSought, place)
  return among(valuesOf(test, place), isSought, place)
}

/**
 * Prisma 7 splits a query with too many values at its longest list, and joins the rows of the parts. Under a NOT, each
 * part would let in the rows that the others keep out. So no list goes there. Nor does a boolean column take one.
 */
function among (values: readonly unknown[], isSought: boolean, place: Place): Clause {
  if (!isSought || place.holds === 'boolean') return some(values.map(value => column(place, { equals: value })))
  return values.length > 0 && column(place, { in: values })
}

/** Prisma hands its text to LIKE as it is, also for an `equals` that ignores case. */
function escaped (text: string): string {
  return text.replace(/[\\%_]/g, '\\$&')
}

function textIs (test: OneOf | Prefix, isSought: boolean, place: Place): Clause {
  const { wholes, starts, doubtful } = spellingsOf(test, place.room)
  const mode = test.folded === true ? { mode: 'insensitive' } : {}
  const like = (operator: string) => (text: string): Query => column(place, { [operator]: escaped(text), ...mode })
  const equal = test.folded === true ? wholes.map(like('equals')) : [among(wholes, isSought, place)]
  const confirmed = all([some(doubtful.map(like('startsWith'))), some(containing(LIKE_ASCII, place))])
  return some([...equal, ...starts.map(like('startsWith')), confirmed])
}

function containing (characters: readonly string[], place: Place): Query[] {
  return characters.map(character => column(place, { contains: escaped(character) }))
}

/**
 * Prisma would send the number 79.99 as 79.98999999999999, which misses that price in a Decimal column. Its type
 * `DecimalJsLike` keeps the digits, for a Float too. It reads them from `toFixed`, and only asks that the rest be there.
 */
function decimalOf (fraction: number): object {
  return { s: Math.sign(fraction), e: 0, d: [Math.abs(fraction)], toFixed: () => String(fraction) }
}

// Prisma cuts a fraction off for an Int column. What follows is right whether it does so or not.
// For a BigInt column it refuses a fraction, so none is sent for a field that holds only integers.

function numberIs (numbers: readonly number[], isSought: boolean, place: Place): Clause {
  const fractions = place.domain.isInteger ? [] : numbers.filter(value => !Number.isInteger(value))
  const exactly = (value: number): Query => column(place, { equals: decimalOf(value), not: Math.trunc(value) })
  return some([among(numbers.filter(Number.isInteger), isSought, place), ...fractions.map(exactly)])
}

function between (test: Between, place: Place): Clause {
  if (place.holds === 'string') {
    const remedy = 'list the values or a prefix in the rule, or use toSql() with $queryRaw'
    throw new InvalidFilter(`a rule has a range of text for "${test.field}", which Prisma sorts otherwise; ${remedy}`)
  }
  return all(EDGES.filter(edge => edge in test).map(edge => within(edge, test[edge] as number, place)))
}

function within (edge: Edge, limit: number, place: Place): Clause {
  if (Number.isInteger(limit)) return column(place, { [OPERATORS[edge]]: limit })
  const [low, high] = [Math.floor(limit), Math.ceil(limit)]
  const isLower = edge === 'from' || edge === 'above'
  const [surely, possibly] = isLower ? [{ gte: high }, { gt: low }] : [{ lte: low }, { lt: high }]
  if (place.domain.isInteger) return column(place, surely)
  const asked = column(place, { [OPERATORS[edge]]: decimalOf(limit) })
  return some([column(place, surely), all([asked, column(place, possibly)])])
}

/** What a column must hold for its row to be in any filter. */
function fitting (place: Place, condition: Condition): Clause {
  const { name: field, types, listed, barred } = place.domain
  if (types.length === 0) return rowsThat({ field, in: listed }, true, place)
  // No key is spelt with a character that is barred.
  if (barred !== undefined && place.key === undefined) {
    return reaching(place, { NOT: some([among(NO_SEGMENTS, false, place), ...containing(barred, place)]) })
  }
  return place.isNullable || isAlwaysCompared(field, condition) || present(place)
}

/** Whether no row can meet the condition but by a comparison of this field, which NULL fails. */
function isAlwaysCompared (field: string, condition: Condition): boolean {
  const withNull = translate(condition, logic, test => test.field !== field)
  return withNull === false
}
