import type { Route } from '../decision/route.js'
import { byMethod } from '../decision/routes.js'
import type { Term } from '../policy/field.js'
import type { Rule } from '../policy/model.js'
import type { Bindings, Variable } from '../policy/variable.js'

// Rules and routes in words. These hold the policy's text as it is; whoever prints them makes it printable.

/** `allow GET /orders/:id`, or `deny REFUND amount: from 500; currency: *`. */
export function ruleInWords (rule: Rule): string {
  if ('pattern' in rule) return `${rule.effect} ${rule.methods.join(', ')} ${rule.pattern.source}`
  return `${rule.effect} ${rule.object} ${fieldsInWords(rule.fields)}`.trimEnd()
}

/** With `bindings`, each variable is followed by its values. */
export function fieldsInWords (fields: ReadonlyMap<string, readonly Term[]>, bindings?: Bindings): string {
  const word = (term: Term | string | number): string => {
    if (typeof term !== 'object') return String(term)
    switch (term.kind) {
      case 'any': return '*'
      case 'value': return String(term.value)
      case 'prefix': return `${term.text}*`
      case 'variable': return variableInWords(term, bindings)
      case 'range':
        if (term.from === undefined) return `up to ${word(term.to!)}`
        return term.to === undefined ? `from ${word(term.from)}` : `${word(term.from)} to ${word(term.to)}`
    }
  }
  return [...fields].map(([field, terms]) => `${field}: ${terms.map(word).join(' or ')}`).join('; ')
}

/** Quotes what could be misread, so that no two terms with different meanings read alike. */
export function termInExactWords (term: Term, spell: (variable: Variable) => string = variableInWords): string {
  const plain = (value: unknown): string => typeof value === 'string' && /^[a-z][\w-]*$/i.test(value) ? value : JSON.stringify(value)
  switch (term.kind) {
    case 'any': return '*'
    case 'value': return plain(term.text === String(term.value) ? term.value : term.text)
    case 'prefix': return `${plain(term.text)}*`
    case 'variable': return spell(term)
    case 'range': return (['from', 'to'] as const).flatMap(edge => {
      const end = term[edge]
      return end === undefined ? [] : `${edge} ${typeof end === 'object' ? spell(end) : plain(end)}`
    }).join(' ')
  }
}

export function variableInWords (variable: Variable, bindings?: Bindings): string {
  const name = `$${variable.scope}.${variable.name}`
  return bindings === undefined ? name : `${name} (${bindings.valuesOf(variable)?.join(', ') || 'no value'})`
}

/** Each method once, in the order of `Allow`. HEAD goes without saying beside GET. */
export function methodsToName (items: ReadonlyArray<{ method: string }>): string[] {
  const methods = new Set(items.map(({ method }) => method))
  if (methods.has('GET')) methods.delete('HEAD')
  return [...methods].sort(byMethod)
}

/** A route's URL with its constraints. Twins that differ by a trailing slash read alike, as they are one resource. */
export function urlInWords (route: Route): string {
  return [route.spec.url.replace(/(?<=.)\/$/, ''), constraintsInWords(route)].filter(Boolean).join(' ')
}

export function constraintsInWords ({ spec: { constraints } }: Route): string {
  const words = constraints === 'custom' ? ['a custom constraint'] : Object.entries(constraints).map(([name, value]) => `${name} ${String(value)}`)
  return words.length === 0 ? '' : `(${words.join(', ')})`
}
