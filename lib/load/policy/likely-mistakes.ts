import { quote } from '../../errors.js'
import type { Scalar } from '../text/tree.js'

// Values that are valid, but probably do not do what their author meant. Each keeps its meaning, and gets a warning.

const PATTERN_SYNTAX = new RegExp([
  /\{[^{},]*,[^{}]*\}|\{\w+\.\.\w+\}/, // {a,b} and {a..c}
  /\[[!^]?(\w-\w)+\w?\]|\/\[\w+\]/, // [0-9] and /[abc]
  /\/\{\w+\}|\/:\w/, // /{id} and /:id
  /\([^()|]*\|[^()]*\)|\\[dw][+*{]|\/\.\*|^\^\// // (a|b), \d+, /.* and ^/
].map(({ source }) => source).join('|'))

export function unusedValueWarning (role: string, name: string): string {
  return `the role ${quote(role)} is given a value for ${quote(name)}, but none of its rules uses ` +
    `${quote(`$role.${name}`)}, so that value does not limit the role at all. Use the variable in the role's rules ` +
    'and add "per" to the role, or remove the value'
}

export function isWildcard (text: string): boolean {
  return text.endsWith('*')
}

export function wildcardWarning (name: string): string {
  return `the value for ${quote(name)} has a "*", which in a variable is ordinary text and does not mean "all". ` +
    'For other values, allow rules give nothing and deny rules deny nothing. List the values, or write the \'*\' in a rule'
}

/** A spreadsheet, or Python's pandas, writes the id 17 as `17.0`. */
export function isIdWithPoint ({ bare, value, text }: Scalar): boolean {
  return bare && Number.isInteger(value) && /[.e+]/i.test(text)
}

export function idWithPointWarning ({ text, value }: Scalar): string {
  return `${text} is compared as it is written, so it does not match ${value}. A spreadsheet or a script may have ` +
    `exported the number that way. Write ${value}, or put ${text} in quotes if you mean that text`
}

/** The variable that a text such as `user.id` would be with a `$` before it. */
export function variableMeantBy (text: string): string | undefined {
  return /^(user|role)\.[\p{L}\p{N}_]+$/u.test(text) ? `$${text}` : undefined
}

/** Other texts of that form, such as the event `user.created`, are too often meant as text. */
export const BARE_USER_ID = 'user.id'
export const BARE_USER_ID_WARNING = '"user.id" is ordinary text; did you mean $user.id?'

/** The warning for a value that a rule gives a field of text, if it needs one. */
export function warningOfText (scalar: Scalar): string | undefined {
  const { text } = scalar
  if (text === BARE_USER_ID) return BARE_USER_ID_WARNING
  if (isIdWithPoint(scalar)) return idWithPointWarning(scalar)
  if (!PATTERN_SYNTAX.test(text)) return undefined
  return `${quote(text)} looks like a pattern, but a field's value is ordinary text, and only a "*" at its end is ` +
    'special. A deny rule with this value denies only that very text. Write a list of values or of prefixes, such as [/a/*, /b/*]'
}
