import { fork } from 'node:child_process'
import { once } from 'node:events'
import { fileURLToPath } from 'node:url'
import Fastify from 'fastify'
import authority from 'fastify-authority'
import { postgresPolicy } from 'fastify-authority/postgres'
import { as, byHeader, ok } from '../helpers.js'

const file = fileURLToPath(import.meta.url)

/** A server process that follows the database. `onLog` gets the message of each line that it logs about the policy. */
export async function startInstance (url, onLog = () => {}) {
  const child = fork(file, [url], { execArgv: [] })
  const exited = once(child, 'exit')
  const origin = await new Promise((resolve, reject) => {
    child.on('message', ({ origin, msg }) => origin === undefined ? onLog(msg) : resolve(origin))
    exited.then(() => reject(new Error('the instance did not start')), reject)
  })
  return {
    status: async () => await (await fetch(`${origin}/status`)).json(),
    /** The status code that `ana` gets. */
    async get (path) {
      const response = await fetch(origin + path, { headers: as('ana') })
      await response.arrayBuffer()
      return response.status
    },
    /** Closes the app, and gives the exit code once the process has ended by itself. */
    async stop () {
      if (child.connected) child.disconnect()
      return (await exited)[0]
    }
  }
}

if (process.argv[1] === file) {
  const write = line => {
    const { msg } = JSON.parse(line)
    if (process.connected && msg?.includes('policy')) process.send({ msg })
  }
  const app = Fastify({ logger: { stream: { write } } })
  await app.register(authority, {
    policy: postgresPolicy({ connectionString: process.argv[2] }),
    authenticate: byHeader
  })
  app.get('/status', { config: { authority: 'public' } }, async () => app.authority.status())
  app.get('/rooms/:room', ok)
  process.once('disconnect', () => app.close())
  process.send({ origin: await app.listen({ host: '127.0.0.1', port: 0 }) })
}
