import { stripVTControlCharacters } from 'node:util'
import { printable } from '../errors.js'

type Streams = Pick<NodeJS.Process, 'stdin' | 'stdout' | 'stderr'>

const STYLES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33 } as const

/** The process's standard streams, unless a test that runs commands in its own process has put others here. */
export let streams: Streams = process

export function useStreams (others: Streams): void {
  streams = others
}

/** Writes a line as it is. Anyone's text in it must have been through `printable`, `quote` or `paint`. */
export function print (line: string = ''): void {
  streams.stdout.write(`${line}\n`)
}

/** Writes lines to standard error, made printable. A message may echo a database URL, but never its password. */
export function printError (lines: string): void {
  const discreet = lines.replace(/(postgres(?:ql)?:\/\/)(?!user:password@).*/gi, '$1…')
  streams.stderr.write(`${discreet.split('\n').map(printable).join('\n')}\n`)
}

export function printJson (value: unknown): void {
  // JSON.stringify leaves C1 controls and direction marks, which a terminal obeys.
  const escapeUnit = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`
  const escape = (char: string): string => char.split('').map(escapeUnit).join('')
  print(JSON.stringify(value, null, 2).replace(/(?![ \n])[\p{C}\p{Z}]/gu, escape))
}

/** The text made printable, and coloured if the output is a terminal. */
export function paint (style: keyof typeof STYLES, text: string): string {
  const hasColour = streams.stdout.isTTY && !process.env.NO_COLOR && process.env.TERM !== 'dumb'
  if (!hasColour || text === '') return printable(text)
  return `\x1b[${STYLES[style]}m${printable(text)}\x1b[0m`
}

/** Prints rows in aligned columns. As with `print`, the cells must be printable already. */
export function printTable (rows: ReadonlyArray<readonly string[]>, indent: string = ''): void {
  const widthOf = (cell: string): number => [...stripVTControlCharacters(cell)].length
  const widths: number[] = []
  for (const row of rows) {
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, widthOf(cell))
  }
  for (const row of rows) {
    const padded = row.map((cell, column) => cell + ' '.repeat(widths[column]! - widthOf(cell)))
    print(indent + padded.join('  ').trimEnd())
  }
}

/** What a reader must know to weigh an answer. */
export function printNotes (notes: readonly string[]): void {
  if (notes.length > 0) print()
  for (const note of notes) print(`${paint('yellow', 'Note:')} ${printable(note)}`)
}

/** For a command whose standard output is a document. */
export function printNotesAside (notes: readonly string[]): void {
  for (const note of notes) printError(`Note: ${note}`)
}
