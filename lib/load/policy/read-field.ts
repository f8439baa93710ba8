import { Misread, quote } from '../../errors.js'
import { EDGES, Field, type End, type Range, type Term } from '../../guard/rules/field.js'
import { numberOf } from '../../guard/rules/number.js'
import { accepts } from '../../guard/rules/object.js'
import type { Variable } from '../../guard/rules/variable.js'
import { didYouMean } from '../suggestions.js'
import type { Faults } from '../text/faults.js'
import {
  child, entries, hasLostDigits, mapDefined, refuseBareList, scalars, type Node, type Scalar
} from '../text/tree.js'
import { choicesOf, dateFormIn, holdsAmounts, openTypesOf } from './branches.js'
import { schemaInWords } from './json-schema.js'
import { variableMeantBy, warningOfText } from './likely-mistakes.js'
import { formMeantBy } from './lookalikes.js'
import { readVariable } from './read-variable.js'

/** Reads what a rule says of one field, and holds each term to the field's schema. `checkShape` has had its say. */
export function readField (node: Node, schema: object, isDeny: boolean, faults: Faults): Field {
  const negated = child(node, 'not')
  const isNegated = negated !== undefined
  const written = negated ?? node
  const nodes = written.kind === 'list' ? written.items : [written]
  const terms = mapDefined(nodes, item => {
    faults.step()
    const term = faults.attempt(item.at, () => readTerm(item, schema, isNegated))
    const isText = term?.kind === 'prefix' || (term?.kind === 'value' && typeof term.value === 'string')
    const warning = isText ? warningOfText(item as Scalar) : undefined
    if (warning !== undefined) faults.warn(item.at, warning)
    return term
  })
  return new Field(terms, isNegated, isDeny)
}

function readTerm (node: Node, schema: object, isNegated: boolean): Term {
  if (node.kind !== 'scalar') return readRange(node, schema)
  if (node.value === null) return readNull(node, schema)

  const { text } = node
  refuseBareList(node)
  if (text === '*' && isNegated) throw new Misread('{ not: \'*\' } covers no value; name the values to leave out, or write null')
  if (text === '*') return { kind: 'any' }
  const variable = readVariable(text)
  if (variable !== undefined) return isAmount(variable, schema) ? { ...variable, isAmount: true } : variable
  if (text.includes('*')) return readPrefix(text, schema)
  return { kind: 'value', value: unquoted(text, schema) ?? readValue(node, schema), text }
}

function isAmount ({ scope, name }: Variable, schema: object): boolean {
  return !(scope === 'user' && name === 'id') && holdsAmounts(schema)
}

/** `"5"` and `"true"` in a field that takes no such text. A range's end gets no such help: text sorts otherwise. */
function unquoted (text: string, schema: object): number | boolean | undefined {
  const meant = text === 'true' || text === 'false' ? text === 'true' : Number(text)
  return String(meant) === text && accepts(schema, meant) && !accepts(schema, text) ? meant : undefined
}

/** An empty value and `~` are null to YAML too, but are more often a slip. */
function readNull ({ text }: Scalar, schema: object): Term {
  if (text !== 'null') throw new Misread(`has no value; write a value, '*' or null${text === '' ? '' : `. If ${text} is text, put it in quotes`}`)
  if (!accepts(schema, null)) throw new Misread(`null does not fit this field's schema, ${schemaInWords(schema)}. If null is text, put it in quotes`)
  return { kind: 'null' }
}

function readPrefix (text: string, schema: object): Term {
  const prefix = text.slice(0, -1)
  if (prefix.includes('*')) throw new Misread(`${quote(text)} has "*" before its end; only a prefix such as 'EU*' may have one`)
  if (!mayStartWith(schema, prefix)) throw new Misread(`no value of this field is text that starts with ${quote(prefix)}`)
  return { kind: 'prefix', text: prefix }
}

function readValue (scalar: Scalar, schema: object): string | number | boolean {
  const { text, value } = scalar
  if (accepts(schema, value)) return value!
  if (hasLostDigits(scalar)) throw new Misread(`${text} is past 2^53, and may have lost digits; write it as text`)
  // A field of text takes 123 and true as typed.
  if (accepts(schema, text)) return text
  const variable = variableMeantBy(text)
  if (variable !== undefined) throw new Misread(`${quote(text)} is text, which does not fit this field; did you mean ${variable}?`)
  throw new Misread(`${quote(text)} does not fit this field's schema, ${schemaInWords(schema)}${hintFor(text, schema)}`)
}

function hintFor (text: string, schema: object): string {
  if (accepts(schema, numberOf(text))) return '; write a number without quotes'
  const form = formMeantBy(text)
  return form === undefined ? didYouMean(text, choicesOf(schema).map(String)) : `; write ${form}`
}

function readRange (node: Node, schema: object): Range {
  const written = EDGES.flatMap(edge => scalars(child(node, edge)).map(scalar => ({ edge, scalar })))
  if (entries(node).length === 0) throw new Misread('a range needs "from", "above", "to" or "below"; write \'*\' for any value')
  const lengths = written.map(({ scalar }) => scalar.text.length)
  const isEvenPair = lengths.length === 2 && lengths[0] === lengths[1]
  const ends = written.map(({ edge, scalar }) => ({ edge, limit: readLimit(scalar, schema, isEvenPair) }))

  const lower = onlyEnd(ends, 'from', 'above')
  const upper = onlyEnd(ends, 'to', 'below')
  if (lower !== undefined && upper !== undefined) refuseEmptyRange(lower, upper)
  return { kind: 'range', ends }
}

function readLimit (scalar: Scalar, schema: object, isEvenPair: boolean): string | number | Variable {
  const { text } = scalar
  const limit = text.includes('*') ? false : readVariable(text) ?? readValue(scalar, schema)
  if (typeof limit === 'boolean') throw new Misread(`${quote(text)} cannot end a range; leave an end out for no limit`)
  // Codes of one length, such as 1000 to 1999, sort as their numbers do.
  const isNumberAsText = typeof limit === 'string' && typeof scalar.value === 'number'
  if (isNumberAsText && !isEvenPair) {
    throw new Misread(`this field holds text, in which "9" comes after "10"; put ${text} in quotes if that is meant, or make the field a number`)
  }
  if (typeof limit !== 'object') return limit
  const dateForm = dateFormIn(schema)
  return dateForm === undefined ? limit : { ...limit, dateForm }
}

function onlyEnd (ends: End[], ...side: [End['edge'], End['edge']]): End | undefined {
  const [end, another] = ends.filter(({ edge }) => side.includes(edge))
  if (another !== undefined) throw new Misread(`a range takes "${side[0]}" or "${side[1]}", not both`)
  return end
}

function refuseEmptyRange ({ edge: lowEdge, limit: low }: End, { edge: highEdge, limit: high }: End): void {
  if (typeof low === 'object' || typeof high === 'object') return
  const range = `the range ${lowEdge} ${quote(String(low))} ${highEdge} ${quote(String(high))}`
  if (typeof low !== typeof high) throw new Misread('a range runs between two numbers or two texts, not one of each')
  if (low > high) throw new Misread(`${range} is reversed; swap its ends`)
  if (low === high && (lowEdge === 'above' || highEdge === 'below')) throw new Misread(`${range} covers nothing`)
}

function mayStartWith (schema: object, prefix: string): boolean {
  // Policies of format 1 may have any prefix in a field with `oneOf`.
  if ('oneOf' in schema || openTypesOf(schema).includes('string')) return true
  return choicesOf(schema).some(choice => typeof choice === 'string' && choice.startsWith(prefix))
}
