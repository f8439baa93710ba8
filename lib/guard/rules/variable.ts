import { amountOf, idOf, numberOf } from './number.js'
import { fold } from './text.js'

/** `$user.name` or `$role.name`. */
export interface Variable {
  kind: 'variable'
  scope: 'user' | 'role'
  name: string
  /** It stands in a field that takes fractions, and is not `$user.id`. */
  isAmount?: true
  /** It ends a range in a field of dates, so only text that is spelt as in ISO 8601 can be compared. */
  dateForm?: DateForm
}

/** Whether a field's times are whole UTC times, or may lack their zone or their seconds. */
export type DateForm = 'utc' | 'local'

/** Where variables get their values: a user, and the one assignment through which they hold the rule. */
export interface Bindings {
  /** `undefined` if the variable is missing. */
  valuesOf: (variable: Variable) => readonly string[] | undefined
}

/** Every variable is missing. */
export const NO_BINDINGS: Bindings = { valuesOf: () => undefined }

export type ValueType = 'string' | 'number'

/** Some values. A long list that is asked often is a set. */
export type Listed<Value = string | number> = readonly Value[] | ReadonlySet<Value>

export function isListed (listed: Listed, value: string | number): boolean {
  return 'has' in listed ? listed.has(value) : listed.includes(value)
}

/**
 * The values of a type that a variable covers. If `generous`, as for a deny rule, text comes folded, and doubt covers
 * `'every'` value: the variable is missing, or holds text where a number is wanted.
 */
export function coveredByVariable (
  variable: Variable, bindings: Bindings, type: ValueType, generous: boolean
): Listed | 'every' {
  const texts = bindings.valuesOf(variable)
  if (texts === undefined) return generous ? 'every' : []
  const convert = conversionFor(variable, type, generous)
  if (!isLong(texts)) return convertAll(texts, convert, generous)
  return onceFor(texts, convert, () => {
    const values = convertAll(texts, convert, generous)
    return values === 'every' ? values : new Set(values)
  })
}

/** A variable holds text. This makes it fit to compare with a value, or gives `undefined` if it spells no number. */
export type Conversion = (text: string) => string | number | undefined

export function conversionFor ({ isAmount }: Variable, type: ValueType, generous: boolean): Conversion {
  if (type === 'string') return generous ? fold : String
  if (generous) return numberOf
  return isAmount ? amountOf : idOf
}

function convertAll (texts: readonly string[], convert: Conversion, generous: boolean): Listed | 'every' {
  if (convert === String) return texts
  const values = texts.map(convert).filter(value => value !== undefined)
  return generous && values.length < texts.length ? 'every' : values
}

/** Up to this many values, trying each is as quick as looking one up. */
export const FEW_VALUES = 4
const workedOut = new WeakMap<readonly string[], Map<unknown, unknown>>()

/** Marks a variable's values as ones that never change, so that a long list need be gone through only once. */
export function fixed (values: readonly string[]): readonly string[] {
  if (values.length > FEW_VALUES) workedOut.set(values, new Map())
  return values
}

export function isLong (values: readonly string[]): boolean {
  return values.length > FEW_VALUES && workedOut.has(values)
}

/** Answers a question about a long list the first time, and remembers that for as long as the list lives. */
export function onceFor<Answer> (long: readonly string[], question: unknown, workOut: () => Answer): Answer {
  const known = workedOut.get(long)!
  if (!known.has(question)) known.set(question, workOut())
  return known.get(question) as Answer
}
