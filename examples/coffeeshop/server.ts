import coffeeshop from './app.js'
import { HOME } from './store.js'

const { PORT } = process.env

const app = coffeeshop({ logger: { stream: process.stderr } })
const home = await app.listen({ host: '127.0.0.1', port: Number(PORT || 3000) }) + HOME
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => app.close())

console.log(`
The Coffeeshop is open at ${home}
It keeps its data in memory, within bounds, and forgets it all when it stops.
Log on as owner, reader, publisher, subscriber, manager or visitor. The password is coffee.

  curl -i -u reader:tea ${home}  # 401: who is this?
  curl -i -u visitor:coffee ${home}  # 403: not this resource
  curl -i -u reader:coffee -d hello ${home}channel/123/  # 405: not this method
`)
