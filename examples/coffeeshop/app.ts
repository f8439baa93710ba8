import Fastify from 'fastify'
import type { FastifyInstance, FastifyServerOptions } from 'fastify'
import authority, { basic } from 'fastify-authority'
import type { AuthorityOptions } from 'fastify-authority'
import { serveBrowsers } from './browsers.js'
import type { Patience } from './delivery.js'
import { Message, Subscription, Webhook } from './objects.js'
import { routes } from './routes.js'
import { HOME, LIMITS, Store } from './store.js'

interface Options {
  policy?: AuthorityOptions['policy']
  logger?: FastifyServerOptions['logger']
  patience?: Patience
}

/** The Coffeeshop, not yet listening. */
export default function coffeeshop ({ policy = new URL('policy.yaml', import.meta.url), logger = false, patience }: Options = {}): FastifyInstance {
  const app = Fastify({ logger, bodyLimit: LIMITS.bytes, forceCloseConnections: true, routerOptions: { ignoreTrailingSlash: true } })

  const store = new Store(patience)
  store.addChannel('Espresso bar') // 123
  store.addChannel('Roastery') // 124
  app.addHook('onClose', async () => store.close())

  app.register(async shop => {
    await shop.register(authority, {
      policy,
      watch: true,
      authenticate: basic({ realm: 'Coffeeshop', htpasswd: new URL('users.htpasswd', import.meta.url) }),
      objects: [Message, Subscription, Webhook]
    })
    serveBrowsers(shop)
    await shop.register(routes, { store })
  }, { prefix: HOME.slice(0, -1) })

  return app
}
