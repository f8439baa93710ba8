const NEWLINE = 0x0a

/** Calls `take` with each line of a stream. A line of more than `longest` bytes is never held, and comes as empty. */
export async function eachLine (
  chunks: AsyncIterable<Buffer>, longest: number, take: (line: string) => void
): Promise<void> {
  let pieces: Buffer[] = []
  let length = 0
  const add = (piece: Buffer): void => {
    length += piece.length
    if (length > longest) pieces = []
    else pieces.push(piece)
  }
  const end = (): void => {
    take(Buffer.concat(pieces).toString())
    pieces = []
    length = 0
  }

  for await (const chunk of chunks) {
    let start = 0
    for (let at = chunk.indexOf(NEWLINE); at >= 0; at = chunk.indexOf(NEWLINE, start)) {
      add(chunk.subarray(start, at))
      end()
      start = at + 1
    }
    add(chunk.subarray(start))
  }
  if (length > 0) end()
}
