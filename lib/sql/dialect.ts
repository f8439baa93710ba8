import type { Fragment } from './fragment.js'

/** How a text field or a parameter is kept, if not as text. */
export type KeyType = 'integer' | 'uuid'

/** All that differs between databases. Text is compared as bytes of UTF-8, so that no collation has a say. */
export interface Dialect {
  placeholder: (position: number) => string
  mostParameters: number

  /** A column's text, and a text of ours, fit to be compared with each other. */
  bytesOf: (column: Fragment) => Fragment
  text: (value: string) => Fragment
  /** The function that gives the place of its second argument in its first, counted from 1. */
  position: string
  /** No list here is empty. */
  textIn: (bytes: Fragment, values: readonly string[]) => Fragment
  /** The same test as `exact`, in a form that an index on the column can serve. */
  indexed: (column: Fragment, values: readonly string[], type: KeyType | undefined, exact: Fragment) => Fragment

  /** As much of the fold as the database does just as we do. */
  startFold: (bytes: Fragment) => Fragment
  /** What that does: it puts A to Z in lower case, and it parts letters from their accents and sorts those (NFD). */
  lowersAscii: boolean
  decomposes: boolean

  number: (value: number) => Fragment
  numberIn: (column: Fragment, values: readonly number[]) => Fragment
  booleanIn: (column: Fragment, values: readonly boolean[]) => Fragment
}
