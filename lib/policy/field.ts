import { Misread } from './faults.js'
import { accepts } from './object.js'
import type { FieldContent } from './object.js'
import { didYouMean, fold, numberOf, quote } from './text.js'
import { child, entries, refuseBareList, scalars } from './tree.js'
import type { Node, Scalar } from './tree.js'
import { readVariable } from './variable.js'
import type { Bindings, Variable } from './variable.js'

type End = string | number | Variable | undefined

/** One of the things that a rule says of a field. */
export type Term =
  | { kind: 'any' }
  | { kind: 'value', value: FieldContent, text: string }
  | { kind: 'prefix', text: string }
  | { kind: 'range', from: End, to: End }
  | Variable

interface FieldSchema { type?: string | string[], const?: unknown, enum?: unknown[], anyOf?: FieldSchema[] }

/** Reads one value of a rule, and holds it to the field's schema. */
export function readTerm (node: Node, schema: object): Term {
  if (node.kind !== 'scalar') return readRange(node, schema)
  const { text } = node
  refuseBareList(node)
  if (text === '*') return { kind: 'any' }
  const variable = readVariable(text)
  if (variable !== undefined) return variable
  if (!text.includes('*')) return { kind: 'value', value: readValue(node, schema), text }

  const prefix = text.slice(0, -1)
  if (prefix.includes('*')) throw new Misread(`${quote(text)} has "*" before its end; only a prefix such as 'EU*' may have one`)
  if (!mayStartWith(schema, prefix)) throw new Misread(`no value of this field is text that starts with ${quote(prefix)}`)
  return { kind: 'prefix', text: prefix }
}

function readValue ({ text, value }: Scalar, schema: FieldSchema): FieldContent {
  if (accepts(schema, value)) return value
  // A field of text takes 123 and true as typed.
  if (accepts(schema, text)) return text
  const hint = accepts(schema, numberOf(text)) ? '; write a number without quotes' : didYouMean(text, choices(schema).map(String))
  throw new Misread(`${quote(text)} does not fit this field's schema, ${JSON.stringify(schema)}${hint}`)
}

function readRange (node: Node, schema: object): Term {
  if (entries(node).length === 0) throw new Misread('a range needs "from" or "to"; write \'*\' for any value')
  const ends = ['from', 'to'].map(key => scalars(child(node, key))[0])
  const [from, to] = ends.map((end): End => {
    if (end === undefined) return undefined
    const value = end.text.includes('*') ? false : readVariable(end.text) ?? readValue(end, schema)
    if (typeof value === 'boolean') throw new Misread(`${quote(end.text)} cannot end a range; leave an end out for no limit`)
    // Codes of one length, such as 1000 to 1999, sort as their numbers do.
    if (typeof value === 'string' && typeof end.value === 'number' && ends.some(other => other?.text.length !== value.length)) {
      throw new Misread(`this field holds text, in which "9" comes after "10"; put ${end.text} in quotes if that is meant, or make the field a number`)
    }
    return value
  })
  if (from !== undefined && to !== undefined && typeof from !== 'object' && typeof to !== 'object') {
    if (typeof from !== typeof to) throw new Misread('a range runs between two numbers or two texts, not one of each')
    if (from > to) throw new Misread(`the range from ${quote(String(from))} to ${quote(String(to))} is reversed; swap its ends`)
  }
  return { kind: 'range', from, to }
}

function choices (schema: FieldSchema): unknown[] {
  return schema.anyOf?.flatMap(choices) ?? schema.enum ?? ('const' in schema ? [schema.const] : [])
}

function mayStartWith (schema: FieldSchema, prefix: string): boolean {
  if (schema.anyOf !== undefined) return schema.anyOf.some(branch => mayStartWith(branch, prefix))
  const listed = choices(schema)
  if (listed.length > 0) return listed.some(choice => typeof choice === 'string' && choice.startsWith(prefix))
  return [schema.type ?? 'string'].flat().includes('string')
}

/** Whether a term covers a value. A deny rule's terms are `generous`, as its patterns are. */
export function termCovers (term: Term, value: FieldContent, bindings: Bindings, generous: boolean): boolean {
  const spell = generous ? fold : String
  switch (term.kind) {
    case 'any':
      return true
    case 'value':
      // Text is read as typed, so where a field takes both, 7 and '7' are one value.
      return spell(typeof value === 'string' ? term.text : String(term.value)) === spell(String(value))
    case 'prefix':
      return typeof value === 'string' && spell(value).startsWith(spell(term.text))
    case 'variable':
      return bindings.valuesOf(term)?.some(text => {
        const held = asKindOf(value, text)
        return held === undefined ? generous : spell(String(held)) === spell(String(value))
      }) ?? generous
    case 'range':
      return endCovers(term.from, value, bindings, generous, atMost) && endCovers(term.to, value, bindings, generous, atLeast)
  }
}

const atMost = (end: FieldContent, value: FieldContent): boolean => end <= value
const atLeast = (end: FieldContent, value: FieldContent): boolean => end >= value

function endCovers (end: End, value: FieldContent, bindings: Bindings, generous: boolean, holds: typeof atMost): boolean {
  if (end === undefined) return true
  const ends = typeof end === 'object' ? bindings.valuesOf(end)?.map(text => asKindOf(value, text)) : [end]
  // What cannot be compared counts as a missing variable does.
  return ends?.some(each => typeof each === typeof value ? holds(each!, value) : generous) ?? generous
}

/** Variables hold text, which must spell a number where it meets one. */
function asKindOf (value: FieldContent, text: string): FieldContent | undefined {
  return typeof value === 'number' ? numberOf(text) : text
}
