import { createInterface } from 'node:readline'
import { Writable } from 'node:stream'
import { BadInput } from '../bad-input.js'
import { streams } from '../output.js'

/** bcrypt ignores what follows. */
const PASSWORD_BYTES = 72
const INPUT_BYTES = 4096

/** Basic logon cannot carry these (RFC 7617, 2), or they stand for bytes that were not UTF-8. */
export const UNSENDABLE = /[\p{Cc}\u2028\u2029\ufffd]/u

/** A password that the server can verify: asked for twice on a terminal, and otherwise read from standard input. */
export async function readPassword (): Promise<string> {
  return streams.stdin.isTTY ? await prompted() : checked(await piped())
}

function checked (password: string): string {
  if (password === '') throw new BadInput('the password is empty')
  if (UNSENDABLE.test(password)) {
    throw new BadInput('the password must be one line of UTF-8 text, with no control characters')
  }
  if (Buffer.byteLength(password) > PASSWORD_BYTES) {
    throw new BadInput(`the password has more than ${PASSWORD_BYTES} bytes, and bcrypt would ignore the rest`)
  }
  return password
}

async function piped (): Promise<string> {
  let bytes = Buffer.alloc(0)
  for await (const chunk of streams.stdin) {
    bytes = Buffer.concat([bytes, chunk as Buffer])
    if (bytes.length > INPUT_BYTES) break
  }
  return new TextDecoder().decode(bytes).replace(/\r?\n$/, '')
}

async function prompted (): Promise<string> {
  // readline edits the line as usual, and echoes it into nothing.
  const nowhere = new Writable({ write: (_chunk, _encoding, done) => done() })
  const terminal = createInterface({ input: streams.stdin, output: nowhere, terminal: true, historySize: 0 })
  const lines = terminal[Symbol.asyncIterator]()
  const ask = async (prompt: string): Promise<string> => {
    streams.stderr.write(prompt)
    const line = await lines.next()
    streams.stderr.write('\n')
    // Ctrl-C and Ctrl-D both end the lines.
    if (line.done) throw new BadInput('no password was given; nothing has changed')
    return line.value
  }
  try {
    const password = checked(await ask('Password: '))
    if (await ask('Again: ') !== password) throw new BadInput('the two passwords differ; nothing has changed')
    return password
  } finally {
    terminal.close()
  }
}
