import assert from 'node:assert/strict'
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { mkdtemp, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import bcrypt from 'bcrypt'
import { ours } from './contenders.js'
import { workload } from './workload.js'

// What the two measures of HTTP share.

/** The kind of server for each row. */
export const ROWS = [
  ['Nothing added', 'bare'],
  ['Two empty hooks', 'hooks'],
  ['A trivial authenticator', 'trivial'],
  ['Basic logon, remembered', 'basic'],
  ['One computed check', 'computed'],
  ['An identity with `limitedTo`', 'limited'],
  ['An `onDecision` that does nothing', 'observed'],
  ['403 and 405 answers', 'trivial', [403, 405]]
]

const credentials = ({ id }, password) => `Basic ${btoa(`${id}:${password}`)}`

export function wire ({ method, url, user }, password = 'right') {
  const headers = ['host: localhost', `x-user: ${user.id}`, `authorization: ${credentials(user, password)}`]
  return `${method} ${url} HTTP/1.1\r\n${headers.join('\r\n')}\r\n\r\n`
}

/** Calls `use` with the requests that are allowed and refused, and with `start`, which starts a server of a kind. */
export async function withServers (use) {
  const load = workload({ rules: 1000, users: 100 })
  const { can } = await ours(load)
  const allowed = load.requests.filter(can.decide)
  const refused = load.requests.filter(request => !can.decide(request))

  const folder = await mkdtemp(join(tmpdir(), 'authority-bench-'))
  const htpasswd = join(folder, 'users.htpasswd')
  const hash = await bcrypt.hash('right', 10)
  await writeFile(htpasswd, load.users.map(({ id }) => `${id}:${hash}\n`).join(''))

  const children = []
  async function start (kind) {
    const child = fork(new URL('server.js', import.meta.url), [kind, htpasswd])
    children.push(child)
    const reply = async () => (await once(child, 'message'))[0]
    const port = await reply()
    if (kind === 'basic') await logOnAll(port, allowed)
    return { port, stop: () => child.disconnect(), ask: message => child.send(message) && reply() }
  }

  try {
    await use({ allowed, refused, start })
  } finally {
    for (const child of children) if (child.connected) child.disconnect()
    await rm(folder, { recursive: true })
  }
}

async function logOnAll (port, requests) {
  for (const { method, url, user } of new Map(requests.map(request => [request.user, request])).values()) {
    const headers = { authorization: credentials(user, 'right') }
    assert.ok((await fetch(`http://127.0.0.1:${port}${url}`, { method, headers })).ok)
  }
}
