import { quote } from '../../errors.js'

// Other systems write operators into text: `!internal`, `<500`, `1..9`. Here such a value is only text, so a deny rule
// that holds one protects nothing. It may be real text too, so it earns a warning and not a fault.

const COMPARISONS: Record<string, string> = { '<': 'below', '<=': 'to', '>': 'above', '>=': 'from' }

/** `$now`, and SQL's names of the time. */
const COMPUTED = new RegExp([
  String.raw`^\$\{?[\p{L}_]`,
  String.raw`^(now|today|cur(date|time)|get(utc)?date|date|datetime|unixepoch|date\.now|new date|\w+_timestamp) ?\(`,
  String.raw`^((current|utc)_(date|time|timestamp)|localtime(stamp)?|sys(date|datetime|timestamp))\b`
].join('|'), 'iu')
/** These are ordinary values, but no ordinary ends of a range. */
const TIME_WORD = /^(now|today|yesterday|tomorrow)\b/i
const COMPUTED_FORM = '$user.name or $role.name for a variable; for the time, have the check compute a field such as an age in days'

/** How to write what the end of a range seems to mean, if it reads as a variable or as the time. */
export function formMeantByEnd (text: string): string | undefined {
  return COMPUTED.test(text) || TIME_WORD.test(text) ? COMPUTED_FORM : undefined
}

/** How to write what a value seems to mean, if it reads as an operator. */
export function formMeantBy (text: string): string | undefined {
  if (COMPUTED.test(text)) return COMPUTED_FORM

  const [, negated] = /^(?:!=?|<>|not\s)\s*([^\s!].*)$/is.exec(text) ?? []
  if (negated !== undefined) return `{ not: ${spell(negated)} }`

  const [, operator, limit] = /^([<>]=?)\s*([^\s<>][^<>]*)$/s.exec(text) ?? []
  if (operator !== undefined) return `{ ${COMPARISONS[operator]}: ${spell(limit!)} }`

  const [, from, to] = /^(-?\w+) ?\.\.\.? ?(-?\w+)$/.exec(text) ?? []
  if (from !== undefined) return `{ from: ${from}, to: ${to} }`

  if (/^\w+( \| |\|\|| \|\| | or )\w+$/i.test(text)) return `[${text.split(/ or |[ |]+/i).join(', ')}]`
  if (/^\^\w/.test(text)) return 'a list of values, or a prefix such as \'EU*\''
}

function spell (text: string): string {
  return /^[\w.*$-]{1,60}$/.test(text) ? text : quote(text)
}
