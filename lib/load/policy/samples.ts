import { accepts } from '../../guard/rules/object.js'
import type { DateForm } from '../../guard/rules/variable.js'

// A Standard Schema may give no JSON Schema, or one that its metadata has made untrue. Sample values then show what
// it takes. A schema may refuse every sample of a kind that it takes, so only an accepted sample proves anything.

const upTo = (length: number): number[] => [...Array(length).keys()]
const YEARS = [1900, ...upTo(17).map(step => 1970 + 5 * step), 2100]

export const TEXTS = ['a', 'Some text', '7', 'a@example.com', '0a000000-0000-4000-8000-00000000000f', '2020-03-31']
export const INTEGERS = [-1, ...upTo(10), ...YEARS, ...upTo(12).flatMap(zeros => [10, 20, 50].map(n => n * 10 ** zeros))]
export const FRACTIONS = [0.0001, 0.01, 0.1, 0.25, ...INTEGERS.map(integer => integer + 0.5)]
export const NUMBERS = [...INTEGERS, ...FRACTIONS]

const DAYS = YEARS.map(year => `${year}-03-31`)
/** A field that takes one of these holds codes, some of which only look like dates. */
const NOT_DAYS = ['31-03-2020', '2020-ab-cd', '2020-0000031']
const UTC_ENDINGS = ['', 'T12:00:00Z', ...[3, 6, 9].map(digits => `T12:00:00.${'0'.repeat(digits)}Z`)]
const LOCAL_ENDINGS = ['T12:00', 'T12:00:00', ' 12:00:00']

export function acceptsAny (schema: object, samples: readonly unknown[]): boolean {
  return samples.some(sample => accepts(schema, sample))
}

/** A schema holds dates if it accepts a date such as 2020-03-31, and refuses text that is only similar. */
export function dateFormOf (schema: object): DateForm | undefined {
  const takes = (ending: string): boolean => {
    return !acceptsAny(schema, NOT_DAYS.map(day => day + ending)) && acceptsAny(schema, DAYS.map(day => day + ending))
  }
  if (LOCAL_ENDINGS.some(takes)) return 'local'
  if (UTC_ENDINGS.some(takes)) return 'utc'
  return takes('T12:00Z') ? 'local' : undefined
}
