import { quote } from '../errors.js'
import type { Term } from '../guard/rules/field.js'
import { isRounded } from '../guard/rules/number.js'
import type { ObjectDefinition } from '../guard/rules/object.js'
import type { ObjectRule, Policy, ResourceRule, Warning } from '../guard/rules/policy.js'
import { isStandard, passesUnchanged, validate, type StandardSchema } from '../guard/rules/standard-schema.js'
import { branchesOf, choicesOf, dateFormIn, openTypesOf } from '../load/policy/branches.js'
import { givenJsonSchemaOf } from '../load/policy/json-schema.js'
import { formMeantBy, formMeantByEnd } from '../load/policy/lookalikes.js'
import { INTEGERS, NUMBERS, TEXTS, acceptsAny } from '../load/policy/samples.js'

/** Each value in the policy's rules that reads as an operator, but is text. */
export function * lookalikesIn ({ roles }: Policy): Generator<Warning> {
  for (const { resourceRules, objectRules } of roles.values()) {
    for (const rule of resourceRules) if (rule.pattern.source.includes('/!')) yield inPattern(rule)
    for (const rule of objectRules) yield * inFields(rule)
  }
}

function inPattern ({ place, pattern }: ResourceRule): Warning {
  return { place, message: `the "!" in ${quote(pattern.source)} is text, not an operator; allow the whole and deny the part, or write %21 for the character` }
}

function * inFields ({ place, fields }: ObjectRule): Generator<Warning> {
  for (const [name, { terms }] of fields) {
    for (const [text, form] of terms.flatMap(formsMeantBy)) {
      if (form !== undefined) yield { place, message: `${quote(text)} in the field ${quote(name)} is text, not an operator; if the operator is meant, write ${form}` }
    }
  }
}

function formsMeantBy (term: Term): Array<[text: string, form: string | undefined]> {
  if (term.kind === 'value') return [[term.text, formMeantBy(term.text)]]
  if (term.kind === 'prefix') return [[`${term.text}*`, formMeantBy(`${term.text}*`)]]
  if (term.kind !== 'range') return []
  return term.ends.map(({ limit }) => limit).filter(limit => typeof limit === 'string').map(end => [end, formMeantByEnd(end)])
}

/** Text in these formats sorts as its times do. */
const TIME_FORMATS: unknown[] = ['date', 'time', 'date-time', 'iso-time', 'iso-date-time']

/** Each field of a rule that may well be right, but more likely compares otherwise than its author thinks. */
export function * comparisonsIn ({ roles }: Policy, objects: readonly ObjectDefinition[]): Generator<Warning> {
  for (const { place, object, fields } of [...roles.values()].flatMap(({ objectRules }) => objectRules)) {
    const schemas = objects.find(({ name }) => name === object)!.fields
    for (const [name, { ranges, terms, generous }] of fields) {
      const hasVariableEnd = ranges.some(({ ends }) => ends.some(({ limit }) => typeof limit === 'object'))
      if (hasVariableEnd && takesPlainText(schemas[name]!)) {
        yield { place, message: `the range in the field ${quote(name)} compares text, in which "1000000" comes before "500"; make the field a number, or give its schema the format 'date' or 'date-time'` }
      }
      const hasRounded = terms.some(term => term.kind === 'value' && isRounded(term.value))
      if (hasRounded && !generous) {
        yield { place, message: `a number in the field ${quote(name)} is past 2^53, and so equals no number; make the field text` }
      }
    }
  }
}

function takesPlainText (schema: object): boolean {
  return dateFormIn(schema) === undefined && branchesOf(schema).some(({ types, format }) => {
    return types.includes('string') && !types.includes('number') && !TIME_FORMATS.includes(format)
  })
}

/** What to write in the place of a type that TypeBox takes, but that no check can give. */
const INSTEAD = new Map<unknown, string>([
  ['bigint', 'Type.String() and give String(value)'],
  ...['undefined', 'void'].map(type => [type, 'Type.Null() and give value ?? null'] as const),
  ...['object', 'array', 'symbol', 'function'].map(type => [type, 'a schema of text, a number or a boolean'] as const)
])

/** A warning for each field whose schema admits values that fail every check, or does not tell its type. */
export function uselessFieldsOf ({ name, fields }: ObjectDefinition): string[] {
  return Object.entries(fields).flatMap(([field, schema]: [string, { '~optional'?: unknown }]) => {
    const start = `the field ${quote(field)} of ${name}`
    if (isStandard(schema)) return doubtsAboutStandard(schema).map(doubt => `${start} ${doubt}`)
    if (schema['~optional'] === true) {
      return `${start} is optional, but a check fails if a value is absent; write Type.Union([…, Type.Null()]) and give value ?? null`
    }
    const type = openTypesOf(schema).find(each => INSTEAD.has(each))
    return type === undefined ? [] : `${start} admits the type ${type}, which fails every check; write ${INSTEAD.get(type)}`
  })
}

/** Why no check can pass a field, if samples show that. */
function whyNothingFits (schema: StandardSchema): string | undefined {
  const scalars = [...TEXTS, ...NUMBERS, true, false, ...choicesOf(schema)].filter(value => value !== null)
  if (acceptsAny(schema, scalars)) return undefined
  if (scalars.some(value => validate(schema, value) === 'async')) {
    return 'is validated asynchronously, as all of yup\'s schemas are, so every check fails. ' +
      'Use a schema with no async step, from TypeBox, zod, Valibot or ArkType'
  }
  const takesAny = (values: unknown[]): boolean => values.some(value => typeof validate(schema, value) === 'object')
  if (takesAny(INTEGERS.map(BigInt))) {
    return 'takes a bigint, so every check with such a value fails. Make the field text, and give String(value)'
  }
  if (takesAny([1950, 2000, 2050, 2100].map(year => new Date(year, 0)))) {
    return 'takes a Date, so every check with such a value fails. ' +
      'Make the field text, such as z.iso.datetime(), and give value.toISOString()'
  }
}

function doubtsAboutStandard (schema: StandardSchema): string[] {
  const reason = whyNothingFits(schema)
  if (reason !== undefined) return [reason]
  if (givenJsonSchemaOf(schema) === undefined) {
    return ['gives no JSON Schema, so its type is not known. toSql(), toPrisma() and toMongo() cannot take it from a ' +
      'row, the commands do not check its values in rules, and whether it holds dates or integers is guessed from ' +
      'samples. Use zod 4.2 or later (not zod/mini) or ArkType, or wrap a Valibot schema in toStandardJsonSchema()']
  }
  if (passesUnchanged(schema, undefined)) {
    return ['is optional, but a check fails if a value is absent; make it nullable and give value ?? null']
  }
  const type = openTypesOf(schema).find(each => INSTEAD.has(each))
  return type === undefined ? [] : [`admits the type ${type}, which fails every check; write ${INSTEAD.get(type)}`]
}
