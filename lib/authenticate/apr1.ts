import { hash } from 'node:crypto'
import { parentPort } from 'node:worker_threads'

// The worker thread that checks Apache's MD5 hashes ($apr1$), which have no native library as bcrypt has.

const ALPHABET = './0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz'
/** The digest's bytes in the groups and the order in which they are written. */
const GROUPS = [[0, 6, 12], [1, 7, 13], [2, 8, 14], [3, 9, 15], [4, 10, 5], [11]]
const EMPTY = Buffer.alloc(0)

const md5 = (...parts: Buffer[]): Buffer => hash('md5', Buffer.concat(parts), 'buffer')

function apr1 (password: Buffer, salt: Buffer): string {
  const parts = [password, Buffer.from('$apr1$'), salt, Buffer.alloc(password.length, md5(password, salt, password))]
  for (let bits = password.length; bits > 0; bits >>= 1) parts.push(bits & 1 ? Buffer.alloc(1) : password.subarray(0, 1))

  let digest = md5(...parts)
  for (let round = 0; round < 1000; round++) {
    const [first, last] = round % 2 ? [password, digest] : [digest, password]
    digest = md5(first, round % 3 ? salt : EMPTY, round % 7 ? password : EMPTY, last)
  }

  const written = GROUPS.flatMap(group => {
    const bits = group.reduce((sum, index) => sum * 256 + digest[index]!, 0)
    return Array.from({ length: group.length + 1 }, (_, place) => ALPHABET[(bits >> 6 * place) & 63])
  })
  return `$apr1$${salt.toString()}$${written.join('')}`
}

parentPort!.on('message', ({ password, salt }: { password: string, salt: string }) => {
  parentPort!.postMessage(apr1(Buffer.from(password), Buffer.from(salt)))
})
