import { Misread, quote } from '../../errors.js'

type Parts = [year: string, month: string, day: string]

const DAY = 86_400_000
const MONTHS = [
  'january', 'february', 'march', 'april', 'may', 'june',
  'july', 'august', 'september', 'october', 'november', 'december'
]

const CLOCK = /[T ](\d\d?):(\d\d(?::\d\d(?:\.\d+)?)?) ?(?:(Z|UTC|GMT)|([+-]\d\d)(?::?(\d\d))?)?$/i
const YEAR_FIRST = /^(\d{4})([-/.])(\d\d?)\2(\d\d?)$/
/** With the year last, these digits would have 19 or 20 for a month. */
const DIGITS_ALONE = /^(\d{4})(\d\d)(\d\d)$/
const YEAR_LAST = /^(\d\d?)([-/.])(\d\d?)\2(\d{4})$/
const DAY_THEN_NAME = /^(?<day>\d\d?)[ -](?<name>[a-z]{3,9})[ -](?<year>\d{4})$/i
const NAME_THEN_DAY = /^(?<name>[a-z]{3,9}) (?<day>\d\d?),? (?<year>\d{4})$/i

/** The first millisecond (`from`) or the last (`until`) that a date, or a time with its zone, includes. */
export function readTime (text: string, edge: 'from' | 'until'): number {
  const clock = CLOCK.exec(text)
  const [date, rival] = readingsOf(text.slice(0, clock?.index)).map(isoDate)
  if (date === undefined) {
    throw new Misread(`${quote(text)} is not a date that we can be sure of; ` +
      'write year-month-day, as in 2027-03-31, or 2027-03-31T17:00:00Z')
  }
  if (rival !== undefined) throw new Misread(`${quote(text)} may be ${date} or ${rival}; write year-month-day`)

  const midnight = Date.parse(date)
  const instant = clock === null ? midnight : Date.parse(`${date}T${isoTime(clock, text)}`)
  // Date.parse rolls 30 February over into March, so the date is spelt back and compared.
  const exists = !Number.isNaN(instant) && new Date(midnight).toISOString().startsWith(date)
  if (!exists) throw new Misread(`there is no such date or time as ${quote(text)}`)
  return clock === null && edge === 'until' ? midnight + DAY - 1 : instant
}

/** Each date that a text may mean. */
function readingsOf (text: string): Parts[] {
  const yearFirst = YEAR_FIRST.exec(text)
  if (yearFirst !== null) return [[yearFirst[1]!, yearFirst[3]!, yearFirst[4]!]]
  const digits = DIGITS_ALONE.exec(text)
  if (digits !== null) return [[digits[1]!, digits[2]!, digits[3]!]]
  const yearLast = YEAR_LAST.exec(text)
  if (yearLast !== null) return eitherOrder(yearLast[4]!, yearLast[1]!, yearLast[3]!)

  const named = (DAY_THEN_NAME.exec(text) ?? NAME_THEN_DAY.exec(text))?.groups
  if (named === undefined) return []
  const month = MONTHS.findIndex(name => name.startsWith(named.name!.toLowerCase())) + 1
  return month === 0 ? [] : [[named.year!, String(month), named.day!]]
}

/** Some countries write the day first, and some the month. */
function eitherOrder (year: string, first: string, second: string): Parts[] {
  const dayFirst: Parts = [year, second, first]
  const monthFirst: Parts = [year, first, second]
  if (Number(first) > MONTHS.length || Number(first) === Number(second)) return [dayFirst]
  return Number(second) > MONTHS.length ? [monthFirst] : [dayFirst, monthFirst]
}

function isoDate (parts: Parts): string {
  return parts.map(part => part.padStart(2, '0')).join('-')
}

function isoTime ([, hour, rest, utc, zoneHours, zoneMinutes = '00']: RegExpExecArray, text: string): string {
  if (utc === undefined && zoneHours === undefined) {
    throw new Misread(`${quote(text)} has no time zone; add Z for UTC, or an offset such as +01:00`)
  }
  const zone = utc === undefined ? `${zoneHours}:${zoneMinutes}` : 'Z'
  return `${hour!.padStart(2, '0')}:${rest}${zone}`
}
