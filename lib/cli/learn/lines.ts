import { pipeline } from 'node:stream'
import { createGunzip } from 'node:zlib'
import { encodingOf } from '../../load/text/characters.js'

type Bytes = AsyncIterable<Buffer>

/**
 * Calls `take` with each line of a log in UTF-8 or UTF-16, gzipped or not.
 * A line of more than `longest` characters is never held, and comes as empty.
 */
export async function eachLine (bytes: Bytes, longest: number, take: (line: string) => void): Promise<void> {
  const [start, chunks] = await peek(await unzipped(bytes))
  const decoder = new TextDecoder(encodingOf(start))
  let line = ''
  let length = 0
  const add = (piece: string): void => {
    length += piece.length
    line = length > longest ? '' : line + piece
  }
  const end = (): void => {
    // Where files were joined, each may have brought a byte-order mark.
    take(line.startsWith('\ufeff') ? line.slice(1) : line)
    line = ''
    length = 0
  }

  for await (const chunk of chunks) {
    const [first, ...others] = decoder.decode(chunk, { stream: true }).split('\n')
    add(first!)
    for (const piece of others) {
      end()
      add(piece)
    }
  }
  if (length > 0) end()
}

async function unzipped (bytes: Bytes): Promise<Bytes> {
  const [[first, second], chunks] = await peek(bytes)
  const isGzip = first === 0x1f && second === 0x8b // RFC 1952, 2.3.1
  // An error reaches whoever reads the result, so the callback has nothing to do.
  return isGzip ? pipeline(chunks, createGunzip(), () => {}) : chunks
}

/** The first two bytes or more, and the whole stream again. */
async function peek (bytes: Bytes): Promise<[Buffer, Bytes]> {
  const rest = bytes[Symbol.asyncIterator]()
  let start = Buffer.alloc(0)
  while (start.length < 2) {
    const next = await rest.next()
    if (next.done === true) break
    start = Buffer.concat([start, next.value])
  }
  async function * whole (): Bytes {
    yield start
    yield * { [Symbol.asyncIterator]: () => rest }
  }
  return [start, whole()]
}
