import { quote } from './text.js'

// Other systems write operators into text: `!internal`, `<500`, `1..9`. Here such a value is only text, so a deny rule
// that holds one protects nothing. It may be real text too, so it earns a warning and not a fault.

const COMPARISONS: Record<string, string> = { '<': 'below', '<=': 'to', '>': 'above', '>=': 'from' }

/** How to write what a value seems to mean, if it reads as an operator. */
export function formMeantBy (text: string): string | undefined {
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
