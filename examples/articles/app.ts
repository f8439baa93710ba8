import Fastify from 'fastify'
import type { FastifyInstance } from 'fastify'
import authority, { bearer } from 'fastify-authority'
import { Article } from './access.js'
import { routes } from './routes.js'
import { Store } from './store.js'

/** The service, not yet listening. `fastify-authority --app` loads it too. */
export default async function build ({ store = new Store(), logger = false } = {}): Promise<FastifyInstance> {
  // By default, Fastify drops a body's unknown fields in silence. Here they get 400.
  const app = Fastify({ logger, ajv: { customOptions: { removeAdditional: false } } })
  app.addHook('onClose', async () => store.db.close())

  await app.register(authority, {
    policy: new URL('policy.yaml', import.meta.url),
    authenticate: bearer({ realm: 'articles', verify: token => store.userWith(token) }),
    objects: [Article]
  })
  app.register(routes, { store })
  return app
}
