import t from 'tap'
import { until } from '../helpers.js'
import { SHOP, openShop, receiver } from './coffeeshop-helpers.js'

const QUICK = { patience: { timeLimit: 60_000, pauses: [1, 1] } }

async function settled ({ read }, path = '/channel/123/message/1/') {
  await until(async () => (await read(path)).deliveries.every(({ state }) => state !== 'pending'))
  return (await read(path)).deliveries.map(({ state, attempts, outcome }) => [state, attempts, outcome])
}

async function publishTo (t, answer, options = QUICK) {
  const shop = openShop(t, options)
  const { url, calls } = await receiver(t, answer)
  await shop.subscribe('subscriber', url)
  await shop.ask('publisher', 'POST /channel/123/', 'hello')
  return { ...shop, calls }
}

t.test('each subscriber of the channel gets the very bytes and content type, and no credentials', async t => {
  const shop = openShop(t)
  const [first, second, elsewhere] = [await receiver(t), await receiver(t), await receiver(t)]
  await shop.subscribe('subscriber', `${first.url}?key=1`)
  await shop.subscribe('owner', second.url)
  await shop.subscribe('owner', elsewhere.url, 124)

  const bodies = [
    ['application/json', '{ "not": JSON'],
    ['application/x-www-form-urlencoded', 'a=1&a=%zz'],
    ['text/plain; charset=latin1', Buffer.from('café', 'latin1')],
    ['image/png', Buffer.from([0x89, 0, 0xff])],
    [undefined, 'untyped'],
    [undefined, '']
  ]
  for (const [type, body] of bodies) {
    const { headers } = await shop.ask('publisher', 'POST /channel/123/', body, type && { 'content-type': type })
    const path = headers.location.slice(SHOP.length)
    t.strictSame(await settled(shop, path), [['delivered', 1, 200], ['delivered', 1, 200]])
    for (const { calls } of [first, second]) {
      const { method, headers, body: got } = calls.at(-1)
      t.strictSame(
        [method, headers['content-type'], headers.authorization, got],
        ['POST', type ?? 'application/octet-stream', undefined, Buffer.from(body)]
      )
    }
    const kept = await shop.read(path)
    t.strictSame(Buffer.from(kept.body, kept.encoding), Buffer.from(body), 'the message gives the bytes back')
  }
  t.strictSame([first.calls[0].url, first.calls.length, elsewhere.calls.length], ['/hook?key=1', bodies.length, 0])
})

t.test('the host that was checked is the host that is called, however it was spelt', async t => {
  const shop = openShop(t, QUICK)
  const { port, calls } = await receiver(t)
  const spellings = [
    `http://127.1:${port}/`,
    `http://0x7f000001:${port}/`,
    `HTTP://127.0.0.1:${port}\\@localhost/`,
    ` http:127.0.0.1:${port}#@localhost`
  ]
  for (const resource of spellings) await shop.subscribe('subscriber', resource)
  await shop.ask('publisher', 'POST /channel/123/', 'hello')
  await settled(shop)
  t.strictSame(calls.map(({ headers }) => headers.host), spellings.map(() => `127.0.0.1:${port}`))
})

t.test('a failed attempt is made again', async t => {
  const shop = await publishTo(t, (response, count) => response.writeHead(count === 1 ? 503 : 204).end())
  t.strictSame(await settled(shop), [['delivered', 2, 204]])
  t.strictSame(shop.calls.map(({ body }) => String(body)), ['hello', 'hello'])
})

t.test('by default, a delivery fails after three retries', async t => {
  const shop = await publishTo(t, response => response.writeHead(500).end(), {})
  t.strictSame(await settled(shop), [['failed', 4, 500]])
  t.equal(shop.calls.length, 4)
})

t.test('a subscriber that hangs up is unreachable', async t => {
  t.strictSame(await settled(await publishTo(t, response => response.destroy())), [['failed', 3, 'unreachable']])
})

t.test('a subscriber that never answers meets the time limit', async t => {
  const shop = await publishTo(t, () => {}, { patience: { timeLimit: 100, pauses: [1] } })
  t.strictSame(await settled(shop), [['failed', 2, 'timed out']])
})

t.test('an answer without end is not read', async t => {
  const shop = await publishTo(t, response => response.write('and so on'))
  t.strictSame(await settled(shop), [['delivered', 1, 200]])
  await t.resolves(until(() => shop.calls[0].closed))
})

t.test('no redirect is followed', async t => {
  const beyond = await receiver(t)
  for (const status of [302, 307]) {
    const shop = await publishTo(t, response => response.writeHead(status, { location: beyond.url }).end())
    t.strictSame(await settled(shop), [['failed', 3, status]])
  }
  t.strictSame(beyond.calls, [])
})

const ENDINGS = {
  'its subscriber is removed': async ({ ask, read }, t) => {
    await ask('subscriber', 'DELETE /channel/123/subscriber/1/')
    t.equal((await read('/channel/123/message/1/')).deliveries[0].state, 'cancelled')
  },
  'its channel is deleted': ({ ask }) => ask('manager', 'DELETE /channel/123/'),
  'its message is dropped': async ({ ask }) => {
    for (let count = 0; count < 20; count++) await ask('owner', 'POST /channel/123/', 'newer')
  },
  'the shop closes': ({ app }) => app.close()
}
for (const [when, end] of Object.entries(ENDINGS)) {
  t.test(`a pending delivery stops when ${when}`, async t => {
    const shop = await publishTo(t, () => {})
    await until(() => shop.calls.length === 1)
    t.equal((await shop.read('/channel/123/message/1/')).deliveries[0].state, 'pending')
    await end(shop, t)
    await t.resolves(until(() => shop.calls[0].closed))
  })
}
