import { once } from 'node:events'
import { connect, createServer } from 'node:net'
import { urlWith } from './server.js'

const NOTIFICATION = 'A'.charCodeAt(0)

/** A loopback proxy in front of a database. It closes with the test. */
export async function proxyFor (t, url, { dropNotifications = false } = {}) {
  const sockets = []
  const links = new Set()
  const proxy = {
    /** How many chunks clients have sent into the silence. */
    swallowed: 0,
    dropped: 0,
    /** For how many milliseconds to hold back a chunk that a client sends. `isFirst` is true of a connection's first. */
    delayOf: (chunk, isFirst) => 0,
    /** Breaks every connection. */
    drop () {
      for (const socket of sockets.splice(0)) socket.destroy()
      links.clear()
    },
    /** From now on no connection, old or new, gets a byte or a close. */
    silence () {
      silent = true
      for (const link of links) link.silent = true
    },
    /** New connections work again; the old ones stay silent. */
    restore () { silent = false },
    /** How many clients have yet to hang up. */
    get open () { return links.size }
  }
  let silent = false

  const server = createServer({ allowHalfOpen: true }, client => {
    const link = { silent }
    const upstream = connect(new URL(url).port, '127.0.0.1')
    links.add(link)
    sockets.push(client, upstream)
    const hangUp = () => {
      links.delete(link)
      upstream.destroy()
    }
    client.on('error', hangUp).on('end', hangUp).on('data', chunk => {
      if (link.silent) return proxy.swallowed++
      const delay = proxy.delayOf(chunk, chunk.length === client.bytesRead)
      if (delay === 0) upstream.write(chunk)
      else setTimeout(() => upstream.destroyed || upstream.write(chunk), delay).unref()
    })

    let unsent = Buffer.alloc(0)
    upstream.on('error', () => {}).on('close', () => link.silent || client.end()).on('data', chunk => {
      unsent = Buffer.concat([unsent, chunk])
      // A message is a type byte, then a length that counts itself.
      while (!link.silent && unsent.length >= 5 && unsent.length > unsent.readInt32BE(1)) {
        const message = unsent.subarray(0, 1 + unsent.readInt32BE(1))
        unsent = unsent.subarray(message.length)
        if (dropNotifications && message[0] === NOTIFICATION) proxy.dropped++
        else client.write(message)
      }
    })
  }).listen(0, '127.0.0.1')
  await once(server, 'listening')
  t.teardown(() => {
    server.close()
    for (const socket of sockets) socket.destroy()
  })
  return Object.assign(proxy, { url: urlWith(url, { port: server.address().port }) })
}
