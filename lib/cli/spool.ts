import { randomUUID } from 'node:crypto'
import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { StringDecoder } from 'node:string_decoder'
import { BadInput } from './bad-input.js'

/** Sorted lines, between two offsets of the file. */
interface Run { start: number, end: number }

const HELD_CHARACTERS = 1024 * 1024
const BLOCK = 16 * 1024
/** Each run that is being merged holds a block in memory. */
const RUNS_PER_MERGE = 128

/** Takes any number of lines, and gives them back sorted, as often as asked. Most wait in a temporary file. */
export class Spool implements Iterable<string> {
  readonly #mostHeld: number
  readonly #runs: Run[] = []
  #held: string[] = []
  #heldCharacters = 0
  #file: number | undefined
  #fileBytes = 0

  constructor (mostHeld: number = HELD_CHARACTERS) {
    this.#mostHeld = mostHeld
  }

  /** The line must hold no line feed and no half of a surrogate pair, as is true of JSON. */
  add (line: string): void {
    this.#held.push(line)
    this.#heldCharacters += line.length
    if (this.#heldCharacters <= this.#mostHeld) return
    this.#write(this.#held.sort())
    this.#held = []
    this.#heldCharacters = 0
  }

  [Symbol.iterator] (): IterableIterator<string> {
    const read = (runs: Run[]): Array<IterableIterator<string>> => runs.map(run => this.#read(run))
    while (this.#runs.length > RUNS_PER_MERGE) this.#write(mergeAll(read(this.#runs.splice(0, RUNS_PER_MERGE))))
    return mergeAll([this.#held.sort().values(), ...read(this.#runs)])
  }

  close (): void {
    if (this.#file !== undefined) closeSync(this.#file)
    this.#file = undefined
  }

  #write (lines: Iterable<string>): void {
    const start = this.#fileBytes
    let block = ''
    for (const line of lines) {
      block += `${line}\n`
      if (block.length < BLOCK) continue
      this.#append(block)
      block = ''
    }
    this.#append(block)
    this.#runs.push({ start, end: this.#fileBytes })
  }

  #append (text: string): void {
    const bytes = Buffer.from(text)
    try {
      writeFileSync(this.#file ??= openNameless(), bytes)
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException
      throw new BadInput(`${tmpdir()}: a temporary file cannot be written (${code}); name another folder in TMPDIR`)
    }
    this.#fileBytes += bytes.length
  }

  * #read ({ start, end }: Run): Generator<string> {
    const block = Buffer.allocUnsafe(BLOCK)
    const decoder = new StringDecoder()
    let unfinished = ''
    for (let at = start; at < end;) {
      const length = readSync(this.#file!, block, 0, Math.min(BLOCK, end - at), at)
      at += length
      const lines = (unfinished + decoder.write(block.subarray(0, length))).split('\n')
      unfinished = lines.pop()!
      yield * lines
    }
  }
}

/** A file that has lost its name is gone when the process ends, however it ends. */
function openNameless (): number {
  const path = join(tmpdir(), `fastify-authority-${randomUUID()}`)
  const file = openSync(path, 'ax+', 0o600)
  unlinkSync(path)
  return file
}

function mergeAll (runs: Array<IterableIterator<string>>): IterableIterator<string> {
  if (runs.length === 1) return runs[0]!
  const half = Math.floor(runs.length / 2)
  return merge(mergeAll(runs.slice(0, half)), mergeAll(runs.slice(half)))
}

function * merge (left: IterableIterator<string>, right: IterableIterator<string>): Generator<string> {
  let waiting = right.next()
  for (const line of left) {
    for (; waiting.done !== true && waiting.value < line; waiting = right.next()) yield waiting.value
    yield line
  }
  for (; waiting.done !== true; waiting = right.next()) yield waiting.value
}
