import { Misread } from './faults.js'
import { quote } from './text.js'

const DAY = 86_400_000
const TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:\d\d)?)?$/

/** The first millisecond (`from`) or the last (`until`) that a date or an ISO time includes. */
export function readTime (text: string, edge: 'from' | 'until'): number {
  const [, date, time, zone] = TIME.exec(text) ?? []
  if (date === undefined) {
    throw new Misread(`${quote(text)} is not a date that we can be sure of; ` +
      'write year-month-day, as in 2027-03-31, or 2027-03-31T17:00:00Z')
  }
  if (time !== undefined && zone === undefined) {
    throw new Misread(`${quote(text)} has no time zone; add Z for UTC, or an offset such as +01:00`)
  }

  const midnight = Date.parse(date)
  const instant = time === undefined ? midnight : Date.parse(`${date}T${time}${zone}`)
  // Date.parse rolls 30 February over into March, so the date is spelt back and compared.
  const exists = !Number.isNaN(instant) && new Date(midnight).toISOString().startsWith(date)
  if (!exists) throw new Misread(`there is no such date or time as ${quote(text)}`)
  return time === undefined && edge === 'until' ? midnight + DAY - 1 : instant
}
