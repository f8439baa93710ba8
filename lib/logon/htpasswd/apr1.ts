import { hash } from 'node:crypto'
import { setImmediate as nextTurn } from 'node:timers/promises'

const ALPHABET = './0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz'
/** The digest's bytes in the groups and the order in which they are written. */
const GROUPS = [[0, 6, 12], [1, 7, 13], [2, 8, 14], [3, 9, 15], [4, 10, 5], [11]]
const EMPTY = Buffer.alloc(0)
const ROUNDS = 1000
/** So many rounds take about as long as a request does. */
const ROUNDS_IN_A_TURN = 25

const md5 = (...parts: Buffer[]): Buffer => hash('md5', Buffer.concat(parts), 'buffer')

/**
 * Apache's MD5 hash, as an htpasswd file spells it. Other requests are served between its rounds. It uses no worker
 * thread, as that needs a file of its own, which a bundler would leave behind.
 */
export async function apr1 (password: Buffer, salt: Buffer): Promise<string> {
  const parts = [password, Buffer.from('$apr1$'), salt, Buffer.alloc(password.length, md5(password, salt, password))]
  for (let bits = password.length; bits > 0; bits >>= 1) {
    parts.push(bits & 1 ? Buffer.alloc(1) : password.subarray(0, 1))
  }

  let digest = md5(...parts)
  for (let round = 0; round < ROUNDS; round++) {
    if (round % ROUNDS_IN_A_TURN === 0) await nextTurn()
    const [first, last] = round % 2 ? [password, digest] : [digest, password]
    digest = md5(first, round % 3 ? salt : EMPTY, round % 7 ? password : EMPTY, last)
  }

  const written = GROUPS.flatMap(group => {
    const bits = group.reduce((sum, index) => sum * 256 + digest[index]!, 0)
    return Array.from({ length: group.length + 1 }, (_, place) => ALPHABET[(bits >> 6 * place) & 63])
  })
  return `$apr1$${salt.toString()}$${written.join('')}`
}
