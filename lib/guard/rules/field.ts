import { isRounded, numberOf } from './number.js'
import type { FieldContent } from './object.js'
import { fold } from './text.js'
import {
  coveredByVariable, isListed, isLong, onceFor, type Bindings, type DateForm, type Listed, type Variable
} from './variable.js'

// What a rule's field values mean. load/policy/read-field.ts has how they are spelt.

export const EDGES = ['from', 'above', 'to', 'below'] as const

export type Edge = typeof EDGES[number]

export interface End { edge: Edge, limit: string | number | Variable }

export interface Range { kind: 'range', ends: readonly End[] }

/** One item of a field's value, as it was written. */
export type Term =
  | { kind: 'any' }
  | { kind: 'null' }
  | { kind: 'value', value: string | number | boolean, text: string }
  | { kind: 'prefix', text: string }
  | Range
  | Variable

type NotNull = Exclude<FieldContent, null>

/** Only such text sorts among dates and times as its time does. */
const SORTABLE_DATES: Record<DateForm, RegExp> = {
  utc: /^\d{4}(-(0[1-9]|1[0-2])(-(0[1-9]|[12]\d|3[01])(T([01]\d|2[0-3])(:[0-5]\d){2}(\.\d+)?Z)?)?)?$/,
  local: /^\d{4}(-(0[1-9]|1[0-2])(-(0[1-9]|[12]\d|3[01])([T ]([01]\d|2[0-3])(:[0-5]\d){1,2}(\.\d+)?Z?)?)?)?$/
}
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
  /** It does no more than list values, and perhaps null. */
  readonly isList: boolean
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
      .filter(value => this.generous || !isRounded(value))
    this.hasAny = terms.some(({ kind }) => kind === 'any')
    this.hasNull = terms.some(({ kind }) => kind === 'null')
    this.isList = terms.every(({ kind }) => kind === 'value' || kind === 'null')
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
    const spelt = this.generous && typeof value === 'string' ? fold(value) : value
    if (this.values !== NO_VALUES && this.values.has(spelt)) return true
    return !this.isList && this.#namesOtherwise(value, spelt, bindings)
  }

  #namesOtherwise (value: NotNull, spelt: NotNull, bindings: Bindings): boolean {
    const { generous } = this
    for (const range of this.ranges) {
      if (rangeCovers(range, value, bindings, generous)) return true
    }
    for (const variable of this.variables) {
      if (variableCovers(variable, spelt, bindings, generous)) return true
    }
    for (const prefix of this.prefixes) {
      if (typeof spelt === 'string' && spelt.startsWith(prefix)) return true
    }
    return false
  }
}

function variableCovers (variable: Variable, spelt: NotNull, bindings: Bindings, generous: boolean): boolean {
  const covered = coveredByVariable(variable, bindings, typeof spelt === 'number' ? 'number' : 'string', generous)
  if (covered === 'every') return true
  return typeof spelt === 'boolean' ? coversFlag(covered, spelt, generous) : isListed(covered, spelt)
}

/** A variable holds `true` or `false` as text. Other text, such as `yes`, is in doubt. */
function coversFlag (covered: Listed, flag: boolean, generous: boolean): boolean {
  if (!generous) return isListed(covered, String(flag))
  for (const text of covered) {
    if (text !== String(!flag)) return true
  }
  return false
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

/** A range never ignores letter case. */
function rangeCovers ({ ends }: Range, value: NotNull, bindings: Bindings, generous: boolean): boolean {
  for (const end of ends) {
    const limit = limitOf(end, typeof value, bindings, generous)
    const holds = typeof limit === 'boolean' ? limit : isWithin(value, edgeAt(limit, end.edge, generous), limit)
    if (!holds) return false
  }
  return true
}

/**
 * Where an end lies for the values of a type, or else whether it holds for them all. An end that cannot be compared
 * with them is in doubt.
 */
export function limitOf ({ edge, limit }: End, type: string, bindings: Bindings, generous: boolean): NotNull {
  if (typeof limit !== 'object') return hasType(limit, type) ? limit : generous
  const texts = bindings.valuesOf(limit)
  if (texts === undefined) return generous
  const { dateForm } = limit
  if (!isLong(texts)) return widestOf(texts, edge, type, dateForm, generous)
  return onceFor(texts, `${edge} ${type} ${dateForm} ${generous}`, () => widestOf(texts, edge, type, dateForm, generous))
}

/** Of a variable's values, the one that takes in most. */
function widestOf (
  texts: readonly string[], edge: Edge, type: string, dateForm: DateForm | undefined, generous: boolean
): NotNull {
  const limits = texts
    .filter(text => dateForm === undefined || SORTABLE_DATES[dateForm].test(text))
    .map(text => type === 'number' ? numberOf(text) : text)
    .filter(each => hasType(each, type))
  if (generous && limits.length < texts.length) return true
  if (limits.length === 0) return false
  return limits.reduce((widest, each) => isWithin(widest, edge, each) ? each : widest)
}

export function hasType (value: unknown, type: string): value is string | number {
  const own: string = typeof value
  return own === type
}

/** Past 2^53, a number that equals the limit may have been on either side of it before it was rounded. */
export function edgeAt (limit: string | number, edge: Edge, generous: boolean): Edge {
  if (!isRounded(limit)) return edge
  if (edge === 'from' || edge === 'above') return generous ? 'from' : 'above'
  return generous ? 'to' : 'below'
}

/** The value and the limit must be of one type. */
export function isWithin (value: NotNull, edge: Edge, limit: string | number): boolean {
  switch (edge) {
    case 'from': return value >= limit
    case 'above': return value > limit
    case 'to': return value <= limit
    case 'below': return value < limit
  }
}

/** Every variable in a field's value, the ends of ranges included. */
export function variablesIn ({ variables, ranges }: Field): Variable[] {
  const limits = ranges.flatMap(({ ends }) => ends.map(({ limit }) => limit))
  return [...variables, ...limits.filter(limit => typeof limit === 'object')]
}
