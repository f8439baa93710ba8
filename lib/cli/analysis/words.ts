import type { Route } from '../../guard/request/route.js'
import { byMethod } from '../../guard/request/router.js'
import type { Field, Term } from '../../guard/rules/field.js'
import type { ObjectRule, Rule } from '../../guard/rules/policy.js'
import type { Variable } from '../../guard/rules/variable.js'

// Rules and routes in words. These hold the policy's text as it is; whoever prints them makes it printable.

/** How to word a variable: by its name alone, or with the values that someone holds. */
type VariableWording = (variable: Variable) => string

/** Each field of an object rule, with its terms in words. */
type WordedFields = Array<[field: string, terms: string[]]>

const PLAIN_WORD = /^(?!null$)[a-z][\w-]*$/i

/** `allow GET /orders/:id`, or `deny REFUND amount: from 500; currency: EUR, GBP`. */
export function ruleInWords (rule: Rule): string {
  return `${rule.effect} ${targetInWords(rule)}`
}

/** What a rule allows or denies: `GET /orders/:id`, or `REFUND amount: from 500; currency: EUR, GBP`. */
export function targetInWords (rule: Rule): string {
  if ('pattern' in rule) return `${rule.methods.join(', ')} ${rule.pattern.source}`
  return `${rule.object} ${fieldsInWords(wordedFields(rule))}`.trimEnd()
}

export function wordedFields ({ fields }: ObjectRule, wordVariable: VariableWording = variableInWords): WordedFields {
  return [...fields].map(([name, field]) => [name, termsInWords(field, wordVariable)])
}

/** A `not` is worded as one term, with its own in a fixed order. */
function termsInWords ({ terms, isNegated }: Field, wordVariable: VariableWording): string[] {
  const words = terms.map(term => termInWords(term, wordVariable))
  return isNegated ? [`not (${[...new Set(words)].sort().join(', ')})`] : words
}

/** `amount: from 500; currency: EUR, GBP`. */
export function fieldsInWords (fields: WordedFields): string {
  return fields.map(([field, terms]) => `${field}: ${terms.join(', ')}`).join('; ')
}

/** No two terms with different meanings may read alike, as `diff` compares object rules by these words. */
function termInWords (term: Term, wordVariable: VariableWording): string {
  switch (term.kind) {
    case 'any':
      return '*'
    case 'null':
      return 'null'
    case 'value':
      // 1.0 and 1 are one number, but where a field also takes text they cover different texts.
      return valueInWords(term.text === String(term.value) ? term.value : term.text)
    case 'prefix':
      return `${valueInWords(term.text)}*`
    case 'variable':
      return wordVariable(term)
    case 'range':
      return term.ends
        .map(({ edge, limit }) => `${edge} ${typeof limit === 'object' ? wordVariable(limit) : valueInWords(limit)}`)
        .join(' ')
  }
}

/** Text is quoted unless it is a plain word, so that "7" does not read as 7, nor "a, b" as two values. */
function valueInWords (value: string | number | boolean): string {
  return typeof value === 'string' && PLAIN_WORD.test(value) ? value : JSON.stringify(value)
}

export function variableInWords ({ scope, name }: Variable): string {
  return `$${scope}.${name}`
}

/** `$user.limit = ["50"]`, or `$user.limit = missing`. */
export function boundVariableInWords (variable: Variable, values: readonly string[] | undefined): string {
  const held = values === undefined ? 'missing' : JSON.stringify([...new Set(values)].sort())
  return `${variableInWords(variable)} = ${held}`
}

/** Each method once, in the order of `Allow`. HEAD goes without saying beside GET. */
export function methodsToName (items: ReadonlyArray<{ method: string }>): string[] {
  const methods = new Set(items.map(({ method }) => method))
  if (methods.has('GET')) methods.delete('HEAD')
  return [...methods].sort(byMethod)
}

/** A route's URL with its constraints. Routes that differ by a trailing slash read alike, as they are one resource. */
export function urlInWords (route: Route): string {
  return [route.spec.url.replace(/(?<=.)\/$/, ''), constraintsInWords(route)].filter(Boolean).join(' ')
}

export function constraintsInWords ({ spec: { constraints } }: Route): string {
  if (constraints === 'custom') return '(a custom constraint)'
  const words = Object.entries(constraints).map(([name, value]) => `${name} ${String(value)}`)
  return words.length === 0 ? '' : `(${words.join(', ')})`
}

/** `1 rule`, `2 rules`. */
export function count (number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? '' : 's'}`
}

/** `a, b and 2 more`. */
export function firstFew (names: readonly string[], most = 8): string {
  const more = names.length > most ? ` and ${names.length - most} more` : ''
  return names.slice(0, most).join(', ') + more
}
