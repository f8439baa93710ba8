import type { Folding } from '../filter/folds.js'
import type { Column, ColumnType } from './column.js'
import type { Fragment } from './fragment.js'

/** What a filter compares a column of text with: nothing, some text, or among it a time such as `2030-01-01T09`. */
export type ComparedWith = 'nothing' | 'text' | 'time'

/** All that differs between databases. Text is compared as bytes of UTF-8, so that no collation has a say. */
export interface Dialect extends Folding {
  placeholder: (position: number) => string
  mostParameters: number

  /** Whether a column is NULL, or its text is what a driver reads. It may make the statement fail instead. */
  holdsText: (column: string, comparedWith: ComparedWith) => string
  /** Whether a column that is not NULL holds a value of this kind. */
  holds: Record<ColumnType | 'number' | 'boolean', (column: string) => string>

  /** A column's time as `toISOString()` spells it. One without a zone is taken as UTC. */
  isoOf: (column: string) => string
  /** A column's text, and a text of ours, fit to be compared with each other. */
  bytesOf: (column: string) => Fragment
  text: (value: string) => Fragment
  /** The function that gives the place of its second argument in its first, counted from 1. */
  position: string
  /** No list here is empty. */
  textIn: (bytes: Fragment, values: readonly string[]) => Fragment
  /** The same test as `exact`, in a form that an index on the column can serve. */
  indexed: (column: Column, values: readonly string[], exact: Fragment) => Fragment

  /** As much of the fold as the database does just as we do. */
  startFold: (bytes: Fragment) => Fragment

  /** A column's number as JavaScript reads it: the nearest one of 8 bytes. */
  doubleOf: (column: string) => string
  isWhole: (double: string) => string
  number: (value: number) => Fragment
  numberIn: (column: Fragment, values: readonly number[]) => Fragment
  doubleIn: (double: Fragment, values: readonly number[]) => Fragment
  booleanIn: (column: Fragment, values: readonly boolean[]) => Fragment
}
