import { stripVTControlCharacters } from 'node:util'
import { printable } from '../policy/text.js'

const STYLES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33 } as const
const hasColour = process.stdout.isTTY && !process.env.NO_COLOR && process.env.TERM !== 'dumb'

// A reader such as `head` may stop early. The command still runs to its end, so that its exit code is true.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code === 'EPIPE' || error.code === 'ERR_STREAM_DESTROYED') return
  printError(`error: the output cannot be written (${error.code})`)
  process.exit(2)
})
process.stderr.on('error', () => {})

/** Writes a line as it is. Anyone's text in it must have been through `printable`, `quote` or `paint`. */
export function print (line: string = ''): void {
  process.stdout.write(`${line}\n`)
}

/** Writes lines to standard error, and makes them printable. A message may echo a database URL, but never its password. */
export function printError (lines: string): void {
  const discreet = lines.replace(/(postgres(?:ql)?:\/\/)(?!user:password@).*/gi, '$1…')
  process.stderr.write(`${discreet.split('\n').map(printable).join('\n')}\n`)
}

export function printJson (value: unknown): void {
  // JSON.stringify leaves C1 controls and direction marks, which a terminal obeys.
  const escape = (char: string): string => char.split('').map(unit => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`).join('')
  print(JSON.stringify(value, null, 2).replace(/(?![ \n])[\p{C}\p{Z}]/gu, escape))
}

/** The text made printable, and coloured if the output is a terminal. */
export function paint (style: keyof typeof STYLES, text: string): string {
  return hasColour && text !== '' ? `\x1b[${STYLES[style]}m${printable(text)}\x1b[0m` : printable(text)
}

/** Prints rows in aligned columns. As with `print`, the cells must be printable already. */
export function printTable (rows: ReadonlyArray<readonly string[]>, indent: string = ''): void {
  const widthOf = (cell: string): number => [...stripVTControlCharacters(cell)].length
  const widths: number[] = []
  for (const row of rows) row.forEach((cell, column) => { widths[column] = Math.max(widths[column] ?? 0, widthOf(cell)) })
  for (const row of rows) print(indent + row.map((cell, column) => cell + ' '.repeat(widths[column]! - widthOf(cell))).join('  ').trimEnd())
}

/** What a reader must know to weigh an answer. */
export function printNotes (notes: readonly string[]): void {
  if (notes.length > 0) print()
  for (const note of notes) print(`${paint('yellow', 'Note:')} ${printable(note)}`)
}

/** `1 rule`, `2 rules`. */
export function count (number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? '' : 's'}`
}

/** Resolves once all output has left the process. */
export async function flush (): Promise<void> {
  for (const stream of [process.stdout, process.stderr]) await new Promise(resolve => stream.write('', resolve))
  // A failed write reports its error on the next turn.
  await new Promise(resolve => setImmediate(resolve))
}
