import { accepts } from '../../guard/rules/object.js'
import type { DateForm } from '../../guard/rules/variable.js'

// A Standard Schema may give no JSON Schema, or one that its metadata has made untrue. Sample values then show what
// it takes. A schema may refuse every sample of a kind that it takes, so only an accepted sample proves anything.

const POWERS_OF_TEN = Array.from({ length: 13 }, (_, exponent) => 10 ** exponent)

export const TEXTS = ['a', 'Some text', '7', 'a@example.com', '0a000000-0000-4000-8000-00000000000f', '2020-03-31']
export const INTEGERS = [0, -1, ...POWERS_OF_TEN.flatMap(power => [power, 2 * power, 5 * power])]
export const FRACTIONS = [0.01, 0.1, 0.25, ...INTEGERS.map(integer => integer + 0.5)]
export const NUMBERS = [...INTEGERS, ...FRACTIONS]

const UTC_ENDINGS = ['', 'T12:00:00Z', 'T12:00:00.000Z']
const LOCAL_ENDINGS = ['T12:00', 'T12:00:00', ' 12:00:00']
const DAY = 86_400_000

export function acceptsAny (schema: object, samples: readonly unknown[]): boolean {
  return samples.some(sample => accepts(schema, sample))
}

/** A schema holds dates if it accepts a date such as 2020-03-31, but not the same characters in another order. */
export function dateFormOf (schema: object): DateForm | undefined {
  // A schema may take only past dates, or only those that are to come.
  const days = [-10_000, -2, 2, 10_000].map(offset => new Date(Date.now() + offset * DAY).toISOString().slice(0, 10))
  const takes = (ending: string): boolean => {
    return acceptsAny(schema, days.map(day => day + ending)) && !accepts(schema, `31-03-2020${ending}`)
  }
  if (LOCAL_ENDINGS.some(takes)) return 'local'
  return UTC_ENDINGS.some(takes) ? 'utc' : undefined
}
