import { once } from 'node:events'
import websocket from '@fastify/websocket'
import { defineAuthObject } from 'fastify-authority'
import Type from 'typebox'
import WebSocket from 'ws'
import { as, byHeader, ok } from '../helpers.js'
import { guard, rawAnswers, testBothOrders } from './fastifies.js'

const Topic = defineAuthObject('TOPIC', { name: Type.String() })
const UPGRADE = {
  connection: 'Upgrade',
  upgrade: 'websocket',
  'sec-websocket-version': '13',
  'sec-websocket-key': Buffer.alloc(16).toString('base64')
}

testBothOrders('@fastify/websocket upgrades only for a user with the right', async (t, create, inOrder) => {
  const app = create()
  const identify = async request =>
    request.query.fault === undefined ? byHeader.identify(request) : Promise.reject(new Error('down'))
  const allow = ['GET /feed/open/*', 'POST /feed/posts', Topic.rule({ name: 'news' })]
  await inOrder(() => app.register(websocket), () =>
    guard(app, allow, [], { objects: [Topic], authenticate: { ...byHeader, identify } }))
  let connections = 0
  app.websocketServer.on('connection', () => connections++)
  const greet = (socket, request) => socket.send(`hello ${request.authority.user.id}`)
  app.get('/feed/*', { websocket: true }, greet).post('/feed/posts', ok)
  app.get(
    '/feed/open/topics/:name',
    { websocket: true, config: { authority: { checks: [Topic.check(({ params }) => params)] } } },
    greet
  )

  // Each of these returns only once the server has closed the socket.
  await rawAnswers(t, app, undefined, { 'GET /feed/open': '401', 'GET /nowhere': '401' }, UPGRADE)
  await rawAnswers(t, app, 'ana', {
    'GET /feed/shut': '403',
    'GET /feed/posts': '405 POST',
    'GET /feed/open/../shut': '400',
    'GET /feed/open/topics/pay': '403',
    'GET /feed/open?fault': '500',
    'GET /nowhere': '404'
  }, UPGRADE)
  t.equal(connections, 0)

  const client = new WebSocket(
    `ws://127.0.0.1:${app.server.address().port}/feed/open/topics/news`,
    { headers: as('ana') }
  )
  const [message] = await once(client, 'message')
  client.terminate()
  t.strictSame([String(message), connections], ['hello ana', 1])
})
