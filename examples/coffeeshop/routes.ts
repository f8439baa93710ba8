import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import Type from 'typebox'
import { show } from './browsers.js'
import { callbackUrl } from './delivery.js'
import { Message, Subscription, Webhook } from './objects.js'
import { CHANNELS } from './store.js'
import type { Published, Store } from './store.js'
import * as views from './views.js'

const Id = Type.String()
const Name = Type.String({ pattern: '\\S', maxLength: 80 })

const inChannel = { params: Type.Object({ id: Id }) }
const oneSubscriber = { params: Type.Object({ id: Id, sid: Id }) }
const oneMessage = { params: Type.Object({ id: Id, mid: Id }) }
const newChannel = { body: Type.Object({ name: Name }) }
const newSubscriber = { ...inChannel, body: Type.Object({ name: Name, resource: Type.String({ maxLength: 2000 }) }) }

/** Every route is guarded, and no handler decides who may do what. Three routes declare a check as well. */
export const routes: FastifyPluginAsyncTypebox<{ store: Store }> = async (shop, { store }) => {
  shop.get('/', (_request, reply) => show(reply, views.home()))

  // The rules that guard one channel also decide which are listed.
  shop.get('/channel/', ({ authority }, reply) => {
    const readable = authority.filter('GET', `${CHANNELS}:id/`)
    show(reply, views.channels([...store.channels.values()].filter(readable.matches)))
  })

  shop.post('/channel/', { schema: newChannel }, ({ body }, reply) => show(reply, views.created('Channel', store.addChannel(body.name))))

  shop.get('/channel/:id/', { schema: inChannel }, ({ params }, reply) => show(reply, views.channel(store.channel(params))))

  shop.delete('/channel/:id/', { schema: inChannel }, ({ params }, reply) => {
    store.removeChannel(store.channel(params))
    reply.code(204).send()
  })

  // A scope of its own, in which a body of any content type stays the bytes that were sent.
  shop.register(async raw => {
    interface Publishing { Params: { id: string }, Body: Published['body'] | undefined }
    raw.removeAllContentTypeParsers()
    raw.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, body, done) => done(null, body))

    raw.post<Publishing>('/channel/:id/', {
      config: { authority: { checks: [Message.check<Publishing>(({ body }) => ({ size: body?.length ?? 0 }))] } }
    }, ({ params, headers, body = Buffer.alloc(0) }, reply) => {
      const message = store.publish(store.channel(params), body, headers['content-type'] || 'application/octet-stream')
      show(reply, views.created('Message', message))
    })
  })

  shop.get('/channel/:id/message/', { schema: inChannel }, ({ params }, reply) => show(reply, views.messages(store.channel(params))))

  shop.get('/channel/:id/message/:mid/', { schema: oneMessage }, ({ params }, reply) => show(reply, views.message(store.message(params))))

  shop.get('/channel/:id/subscriber/', { schema: inChannel }, ({ params }, reply) => show(reply, views.subscribers(store.channel(params))))

  shop.post('/channel/:id/subscriber/', {
    schema: newSubscriber,
    config: { authority: { checks: [Webhook.check(newSubscriber, ({ body }) => ({ host: callbackUrl(body.resource).hostname }))] } }
  }, ({ params, body, authority }, reply) => {
    const details = { name: body.name, resource: callbackUrl(body.resource), owner: authority.user!.id }
    show(reply, views.created('Subscriber', store.subscribe(store.channel(params), details)))
  })

  shop.get('/channel/:id/subscriber/:sid/', { schema: oneSubscriber }, ({ params }, reply) => show(reply, views.subscriber(store.subscriber(params))))

  shop.delete('/channel/:id/subscriber/:sid/', {
    schema: oneSubscriber,
    config: { authority: { checks: [Subscription.check(oneSubscriber, ({ params }) => ({ owner: store.subscriber(params).owner }))] } }
  }, ({ params }, reply) => {
    store.unsubscribe(store.channel(params), store.subscriber(params))
    reply.code(204).send()
  })
}
