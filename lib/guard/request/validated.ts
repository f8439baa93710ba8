import { Match, type Params } from './match.js'
import { MOST_CHARACTERS, otherReadings, type Reading } from './readings.js'
import type { Route } from './route.js'
import { fill } from './template.js'

// Validation and hooks may change a parameter after onRequest: `013` becomes 13, and `2026-3-1` a date.

/** Lists in several parameters multiply. Past this many readings, the request is refused. */
const MOST_READINGS = 1000

/** The match that the parameters give now. `undefined` if there is nothing new to judge. */
export function matchAfterValidation (route: Route, params: Params, earlier: Match): Match | undefined {
  if (isUnchanged(route, params, earlier)) return undefined

  const { names, shorter } = route
  const lacksOptional = shorter !== undefined && params[names.at(-1)!] === undefined
  if (lacksOptional) return matchAfterValidation(shorter, params, earlier)

  const values = names.map((name, index) => textOf(params[name], earlier.values[index])!)
  const spellings = names.map((name, index) => [...new Set([values[index]!, ...otherSpellings(params[name])])])
  if (spellings.some(({ length }) => length > 1)) {
    const readings = readingsOf(route, spellings)
    return new Match(route, values, readings === undefined ? { isAmbiguous: true } : { readings })
  }
  const isSameText = earlier.values.length === values.length && values.every((text, at) => text === earlier.values[at])
  return isSameText ? undefined : new Match(route, values)
}

/** Of all the combinations together. The spellings of one parameter share them equally. */
function charactersIn (spellings: string[][], combinations: number): number {
  return spellings.reduce((sum, texts) => sum + texts.join('').length * combinations / texts.length, 0)
}

function isUnchanged ({ names }: Route, params: Params, { values }: Match): boolean {
  if (values.length > names.length) return false
  for (let index = 0; index < names.length; index++) {
    if (params[names[index]!] !== values[index]) return false
  }
  return true
}

/** The text that stands for a value in the resource. Where a value has none of its own, the URL's still stands. */
function textOf (value: unknown, earlier: string | undefined): string | undefined {
  // Validation turns an empty parameter into null where the schema allows that.
  if (value === null) return ''
  if (value === undefined) return earlier
  if (isDate(value)) return earlier ?? otherSpellings(value)[0] ?? ''
  return hasOwnText(value) ? String(value) : earlier ?? ''
}

/** A plain object has only "[object Object]" to offer, or no `toString` at all. */
function hasOwnText ({ toString }: object): boolean {
  return toString !== undefined && toString !== Object.prototype.toString
}

/** What else a deny rule might call the value: a date by its ISO forms, and a list by any of its items. */
function otherSpellings (value: unknown): string[] {
  if (Array.isArray(value)) return value.flatMap(item => [textOf(item, '')!, ...otherSpellings(item)])
  if (!isDate(value) || Number.isNaN(Number(value))) return []
  const time = value.toISOString()
  return [time.split('T')[0]!, time, time.replace('.000Z', 'Z')]
}

/** A `Date`, or a library's likeness of one. */
function isDate (value: unknown): value is Date {
  return typeof (value as Partial<Date> | null | undefined)?.toISOString === 'function'
}

/** The resource for each combination of the parameters' spellings, in all its readings. `undefined` if too many. */
function readingsOf (route: Route, spellings: string[][]): Reading[] | undefined {
  const count = spellings.reduce((product, { length }) => product * length, 1)
  if (count > MOST_READINGS || charactersIn(spellings, count) > MOST_CHARACTERS) return undefined

  let combinations: string[][] = [[]]
  for (const texts of spellings) combinations = combinations.flatMap(start => texts.map(text => [...start, text]))
  const resources = combinations.map(values => fill(route.template, values))
  const readings = resources.flatMap(segments => [segments, ...otherReadings(segments, route.hasWildcard)])
  return readings.length > MOST_READINGS ? undefined : readings
}
