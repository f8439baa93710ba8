import { formMeantBy } from './lookalikes.js'
import type { ObjectRule, Policy, ResourceRule } from './model.js'
import type { ObjectDefinition } from './object.js'
import { quote } from './text.js'

export interface Lookalike { place: string, message: string }

/** Each value in the policy's rules that reads as an operator, but is text. */
export function * lookalikesIn ({ roles }: Policy): Generator<Lookalike> {
  for (const { resourceRules, objectRules } of roles.values()) {
    for (const rule of resourceRules) if (rule.pattern.source.includes('/!')) yield inPattern(rule)
    for (const rule of objectRules) yield * inFields(rule)
  }
}

function inPattern ({ place, pattern }: ResourceRule): Lookalike {
  return { place, message: `the "!" in ${quote(pattern.source)} is text, not an operator; allow the whole and deny the part, or write %21 for the character` }
}

function * inFields ({ place, fields }: ObjectRule): Generator<Lookalike> {
  for (const [name, { terms }] of fields) {
    for (const term of terms) {
      if (term.kind !== 'value' && term.kind !== 'prefix') continue
      const text = term.kind === 'prefix' ? `${term.text}*` : term.text
      const form = formMeantBy(text)
      if (form !== undefined) yield { place, message: `${quote(text)} in the field ${quote(name)} is text, not an operator; if the operator is meant, write ${form}` }
    }
  }
}

interface FieldSchema { type?: unknown, anyOf?: FieldSchema[], '~optional'?: unknown }

/** What to write in the place of a type that TypeBox takes, but that no check can give. */
const INSTEAD = new Map<unknown, string>([
  ['bigint', 'Type.Integer() and give Number(value), or Type.String() and give String(value)'],
  ...['undefined', 'void'].map(type => [type, 'Type.Null() and give value ?? null'] as const),
  ...['object', 'array', 'symbol', 'function'].map(type => [type, 'a schema of text, a number or a boolean'] as const)
])

/** A warning for each field whose schema admits values that fail every check. */
export function uselessFieldsOf ({ name, fields }: ObjectDefinition): string[] {
  return Object.entries(fields).flatMap(([field, schema]: [string, FieldSchema]) => {
    const start = `the field ${quote(field)} of ${name}`
    if (schema['~optional'] === true) {
      return `${start} is optional, but a check fails if a value is absent; write Type.Union([…, Type.Null()]) and give value ?? null`
    }
    const type = typesIn(schema).find(each => INSTEAD.has(each))
    return type === undefined ? [] : `${start} admits the type ${type as string}, which fails every check; write ${INSTEAD.get(type)}`
  })
}

function typesIn ({ type, anyOf = [] }: FieldSchema): unknown[] {
  return [type, ...anyOf.map(typesIn)].flat()
}
