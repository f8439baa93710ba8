import coffeeshop from './app.js'
import { HOME } from './store.js'

const { PORT, DATABASE_URL } = process.env

// pg is an optional peer, so it is loaded only where it is wanted.
const policy = DATABASE_URL ? (await import('fastify-authority/postgres')).postgresPolicy({ connectionString: DATABASE_URL }) : undefined
const app = coffeeshop({ policy, logger: { stream: process.stderr } })

const address = await app.listen({ host: '127.0.0.1', port: Number(PORT || 3000) }).catch((error: Error) => {
  console.error(`The Coffeeshop cannot open: ${error.message}`)
  process.exit(1)
})
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => app.close())

const home = address + HOME
console.log(`
The Coffeeshop is open at ${home}
It keeps its data in memory, within bounds, and forgets it all when it stops.
Log on as owner, reader, publisher, subscriber, manager or visitor. The password is coffee.

401, a wrong password:
  curl -i -u reader:tea ${home}
403, not this resource:
  curl -i -u visitor:coffee ${home}
405, not this method:
  curl -i -u reader:coffee -d hello ${home}channel/123/
`)
