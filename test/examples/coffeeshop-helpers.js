import { once } from 'node:events'
import { createServer } from 'node:http'
import { buffer } from 'node:stream/consumers'
import coffeeshop from '../../examples/coffeeshop/app.js'
import { basicHeader } from '../helpers.js'

export const SHOP = '/qmacro/coffeeshop'

/** A Coffeeshop that closes with the test. `ask('reader', 'GET /channel/')` injects a request beneath its prefix. */
export function openShop (t, options) {
  const app = coffeeshop(options)
  t.teardown(() => app.close())
  function ask (user, line, payload, headers) {
    const [method, path] = line.split(' ')
    return app.inject({
      method,
      url: SHOP + path,
      payload,
      headers: { ...user && basicHeader(user, 'coffee'), ...headers }
    })
  }
  return {
    app,
    ask,
    read: async path => (await ask('owner', `GET ${path}`)).json(),
    subscribe: (user, resource, channel = 123) =>
      ask(user, `POST /channel/${channel}/subscriber/`, { name: 'Till', resource })
  }
}

/** A subscriber on loopback. `calls` holds what it got; `answer(response, count)` may answer, or never do so. */
export async function receiver (t, answer = response => response.end()) {
  const calls = []
  const server = createServer(async (request, response) => {
    const call = {
      method: request.method,
      url: request.url,
      headers: request.headers,
      body: await buffer(request),
      closed: false
    }
    response.on('close', () => { call.closed = true })
    answer(response, calls.push(call))
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  t.teardown(() => server.close().closeAllConnections())
  const { port } = server.address()
  return { calls, port, url: `http://127.0.0.1:${port}/hook` }
}
