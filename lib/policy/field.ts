import type { FieldContent } from './object.js'
import { fold } from './text.js'
import { conversionFor, variableCovers } from './variable.js'
import type { Bindings, Variable } from './variable.js'

// What a rule's field values mean. read-field.ts reads them.

export const EDGES = ['from', 'above', 'to', 'below'] as const

export type Edge = typeof EDGES[number]

export interface Range { kind: 'range', ends: ReadonlyArray<{ edge: Edge, limit: string | number | Variable }> }

/** One item of a field's value, as it was written. */
export type Term =
  | { kind: 'any' }
  | { kind: 'null' }
  | { kind: 'value', value: string | number | boolean, text: string }
  | { kind: 'prefix', text: string }
  | Range
  | Variable

type NotNull = Exclude<FieldContent, null>

const NONE: never[] = []
const NO_VALUES: ReadonlySet<FieldContent> = new Set()

/** What a rule says of one field. Its terms are sorted by kind once, so that a check has little left to do. */
export class Field {
  readonly terms: readonly Term[]
  /** It was written as `{ not: terms }`. */
  readonly isNegated: boolean
  readonly isDeny: boolean
  /**
   * If true, the terms ignore letter case and doubt counts as a match. It is true wherever a match refuses: in a deny
   * rule, and inside an allow rule's `not`.
   */
  readonly generous: boolean
  readonly hasAny: boolean
  readonly hasNull: boolean
  /** Text in these two is folded if the field is generous. */
  readonly values: ReadonlySet<FieldContent>
  readonly prefixes: readonly string[]
  readonly ranges: readonly Range[]
  readonly variables: readonly Variable[]

  constructor (terms: readonly Term[], isNegated: boolean, isDeny: boolean) {
    this.terms = terms
    this.isNegated = isNegated
    this.isDeny = isDeny
    this.generous = isDeny !== isNegated

    const spell = this.generous ? fold : String
    const values = ofKind(terms, 'value').flatMap(term => contentsOf(term, spell))
    this.hasAny = terms.some(({ kind }) => kind === 'any')
    this.hasNull = terms.some(({ kind }) => kind === 'null')
    this.values = values.length === 0 ? NO_VALUES : new Set(values)
    this.prefixes = compact(ofKind(terms, 'prefix').map(({ text }) => spell(text)))
    this.ranges = compact(ofKind(terms, 'range'))
    this.variables = compact(ofKind(terms, 'variable'))
  }

  covers (value: FieldContent, bindings: Bindings): boolean {
    if (value === null) return this.#coversNull(bindings)
    return this.#names(value, bindings) !== this.isNegated
  }

  /** An allow rule covers null only where it spells `null`. A deny rule covers it wherever it might mean it. */
  #coversNull (bindings: Bindings): boolean {
    if (!this.isDeny) return this.hasNull && !this.isNegated
    if (this.isNegated) return !this.hasNull
    return this.hasNull || this.hasAny || this.variables.some(variable => bindings.valuesOf(variable) === undefined)
  }

  /** Whether one of the terms matches a value. */
  #names (value: NotNull, bindings: Bindings): boolean {
    if (this.hasAny) return true
    const { generous } = this
    const spelt = generous && typeof value === 'string' ? fold(value) : value
    if (this.values !== NO_VALUES && this.values.has(spelt)) return true
    if (this.ranges !== NONE && someRangeCovers(this.ranges, value, bindings, generous)) return true
    if (this.variables !== NONE && someVariableCovers(this.variables, spelt, bindings, generous)) return true
    return this.prefixes !== NONE && typeof spelt === 'string' && somePrefixCovers(this.prefixes, spelt)
  }
}

function someRangeCovers (ranges: readonly Range[], value: NotNull, bindings: Bindings, generous: boolean): boolean {
  for (const range of ranges) {
    if (rangeCovers(range, value, bindings, generous)) return true
  }
  return false
}

function someVariableCovers (
  variables: readonly Variable[], spelt: NotNull, bindings: Bindings, generous: boolean
): boolean {
  const sought = typeof spelt === 'boolean' ? String(spelt) : spelt
  for (const variable of variables) {
    if (variableCovers(bindings.valuesOf(variable), sought, generous)) return true
  }
  return false
}

function somePrefixCovers (prefixes: readonly string[], spelt: string): boolean {
  return prefixes.some(prefix => spelt.startsWith(prefix))
}

function ofKind<Kind extends Term['kind']> (terms: readonly Term[], kind: Kind): Array<Extract<Term, { kind: Kind }>> {
  return terms.filter((term): term is Extract<Term, { kind: Kind }> => term.kind === kind)
}

/** A policy keeps these lists, and `filter` leaves room to spare in them. */
function compact<T> (list: T[]): readonly T[] {
  return list.length === 0 ? NONE : list.slice()
}

/** Text is read as typed. So where a field takes several types, `7` and `'7'` both cover the number and the text. */
function contentsOf (
  { text, value }: Extract<Term, { kind: 'value' }>, spell: (text: string) => string
): FieldContent[] {
  const spelt = spell(String(value))
  const number = Number(spelt)
  if (spelt === 'true' || spelt === 'false') return [spell(text), spelt === 'true']
  return String(number) === spelt ? [spell(text), number] : [spell(text)]
}

/** A range never ignores letter case. An end that cannot be compared with the value is in doubt. */
function rangeCovers ({ ends }: Range, value: NotNull, bindings: Bindings, generous: boolean): boolean {
  for (const { edge, limit } of ends) {
    const holds = typeof limit === 'object'
      ? variableEndHolds(edge, bindings.valuesOf(limit), value, generous)
      : endHolds(edge, limit, value, generous)
    if (!holds) return false
  }
  return true
}

function variableEndHolds (
  edge: Edge, texts: readonly string[] | undefined, value: NotNull, generous: boolean
): boolean {
  if (texts === undefined) return generous
  const convert = conversionFor(typeof value === 'number' ? value : '', false)
  return texts.some(text => endHolds(edge, convert(text), value, generous))
}

export function endHolds (edge: Edge, limit: string | number | undefined, value: NotNull, generous: boolean): boolean {
  if (typeof limit === 'number' && typeof value === 'number') return isWithin(edge, value - limit)
  if (typeof limit !== 'string' || typeof value !== 'string') return generous
  return isWithin(edge, Number(value > limit) - Number(value < limit))
}

/** `excess` is positive if the value is greater than the limit, and negative if it is less. */
function isWithin (edge: Edge, excess: number): boolean {
  switch (edge) {
    case 'from': return excess >= 0
    case 'above': return excess > 0
    case 'to': return excess <= 0
    case 'below': return excess < 0
  }
}

/** Every variable in a field's value, the ends of ranges included. */
export function variablesIn ({ variables, ranges }: Field): Variable[] {
  const limits = ranges.flatMap(({ ends }) => ends.map(({ limit }) => limit))
  return [...variables, ...limits.filter(limit => typeof limit === 'object')]
}
