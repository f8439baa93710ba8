import t from 'tap'
import { SHOP, openShop, receiver } from './coffeeshop-helpers.js'

const FORM = { 'content-type': 'application/x-www-form-urlencoded' }
const BROWSER = { accept: 'text/html,*/*;q=0.8' }

const ids = items => items.map(({ id }) => id)

t.test('a channel is created from JSON or a form, and is where Location says', async t => {
  const { ask, read } = openShop(t)
  const fromJson = await ask('manager', 'POST /channel/', { name: 'Tea' })
  const fromForm = await ask('manager', 'POST /channel/', 'name=Caf%C3%A9+cr%C3%A8me', FORM)
  t.strictSame([fromJson.statusCode, fromJson.headers.location], [201, `${SHOP}/channel/125/`])
  t.strictSame([fromForm.statusCode, fromForm.headers.location], [201, `${SHOP}/channel/126/`])
  t.equal((await read('/channel/126/')).name, 'Café crème')
  t.strictSame(ids(await read('/channel/')), ['123', '124', '125', '126'])
})

t.test('a bad name or body creates nothing', async t => {
  const { ask, read } = openShop(t)
  for (const body of [{}, { name: '' }, { name: ' \t' }, { name: 'x'.repeat(81) }, { name: {} }, undefined]) {
    t.equal((await ask('manager', 'POST /channel/', body)).statusCode, 400, JSON.stringify(body))
  }
  t.matchStrict(
    (await ask('subscriber', 'POST /channel/123/subscriber/', 'name=Till', FORM)).json(),
    { statusCode: 400, message: /resource/ }
  )
  t.strictSame(ids(await read('/channel/')), ['123', '124'])
})

t.test('an item is found only under its own channel, and goes with it', async t => {
  const { ask, subscribe } = openShop(t)
  const status = async line => (await ask('owner', line)).statusCode
  await ask('owner', 'POST /channel/123/', 'hello')
  await subscribe('owner', (await receiver(t)).url)
  for (const line of [
    'GET /channel/124/message/1/',
    'GET /channel/124/subscriber/1/',
    'DELETE /channel/124/subscriber/1/',
    'GET /channel/0123/',
    'GET /channel/__proto__/'
  ]) {
    t.equal(await status(line), 404, line)
  }
  const paths = ['', 'message/', 'message/1/', 'subscriber/', 'subscriber/1/'].map(path => `/channel/123/${path}`)
  for (const path of paths) t.equal(await status(`GET ${path}`), 200, path)
  t.equal(await status('DELETE /channel/123/'), 204)
  t.equal((await ask('owner', 'POST /channel/', { name: 'Espresso bar' })).json().id, '125', 'its id is not used again')
  for (const line of [...paths.map(path => `GET ${path}`), 'POST /channel/123/', 'DELETE /channel/123/']) {
    t.equal(await status(line), 404, line)
  }
})

t.test('the shop keeps within the bounds that it states', async t => {
  const { ask, read, subscribe } = openShop(t)
  const { url } = await receiver(t)
  async function statuses (count, request) {
    const found = []
    while (found.length < count) found.push((await request()).statusCode)
    return found
  }
  t.strictSame((await read('/')).limits, { channels: 20, subscribers: 10, messages: 20, bytes: 65_536 })
  t.strictSame(
    await statuses(19, () => ask('manager', 'POST /channel/', { name: 'More' })),
    [...Array(18).fill(201), 409]
  )
  t.strictSame(await statuses(11, () => subscribe('subscriber', url, 124)), [...Array(10).fill(201), 409])
  t.strictSame(await statuses(22, () => ask('publisher', 'POST /channel/123/', 'more')), Array(22).fill(201))
  t.strictSame(
    ids(await read('/channel/123/message/')),
    Array.from({ length: 20 }, (_, at) => String(22 - at)),
    'the oldest messages go'
  )
  await ask('manager', 'DELETE /channel/124/')
  t.equal((await ask('manager', 'POST /channel/', { name: 'More' })).statusCode, 201)
})

t.test('users\' text is escaped on every page', async t => {
  const { ask } = openShop(t)
  const text = '"\'><marquee>&'
  await ask('owner', 'POST /channel/', { name: text })
  await ask('owner', 'POST /channel/125/', text, { 'content-type': 'text/html; a="<marquee>"' })
  await ask('owner', 'POST /channel/125/subscriber/', { name: text, resource: `${(await receiver(t)).url}#${text}` })
  for (const path of ['', '125/', '125/message/', '125/message/1/', '125/subscriber/', '125/subscriber/1/']) {
    const { body } = await ask('owner', `GET /channel/${path}`, undefined, BROWSER)
    t.match(body, '&#34;&#39;&#62;&#60;marquee&#62;&#38;', path)
    t.notMatch(body, '<marquee', path)
  }
  for (const [user, status] of [['owner', 404], ['manager', 405], ['visitor', 403]]) {
    const { statusCode, body } = await ask(user, `GET /channel/${encodeURIComponent(text)}/`, undefined, BROWSER)
    t.strictSame([statusCode, body.includes('<marquee')], [status, false])
  }
})

t.test('a published body is never served under its own content type', async t => {
  const { ask } = openShop(t)
  for (const type of ['text/html', 'image/svg+xml']) {
    const { id } = (await ask(
      'publisher',
      'POST /channel/123/',
      '<svg onload="alert(1)"/>',
      { 'content-type': type }
    )).json()
    const get = accept => ask('reader', `GET /channel/123/message/${id}/`, undefined, { accept })
    for (const accept of ['*/*', 'image/svg+xml']) {
      t.hasStrict((await get(accept)).headers, {
        'content-type': 'application/json; charset=utf-8',
        'x-content-type-options': 'nosniff'
      })
    }
    const page = await get('text/html')
    t.notMatch(page.body, '<svg')
    t.match(page.headers['content-security-policy'], "default-src 'none'")
  }
})

t.test('a refusal keeps its headers when it is a page', async t => {
  const { ask } = openShop(t)
  const page = { 'content-type': 'text/html; charset=utf-8', 'cache-control': 'no-store' }
  t.matchStrict(await ask(undefined, 'GET /', undefined, BROWSER), {
    statusCode: 401,
    headers: { ...page, 'www-authenticate': 'Basic realm="Coffeeshop"' }
  })
  const answer = await ask('reader', 'PUT /channel/123/', undefined, BROWSER)
  t.hasStrict(answer, { statusCode: 405, headers: { ...page, allow: 'GET, HEAD' } })
})

t.test('a request from another site changes nothing', async t => {
  const { ask, read } = openShop(t)
  const { url } = await receiver(t)
  const send = async (line, headers) =>
    (await ask('owner', line, `name=Tea&resource=${url}`, { ...FORM, host: 'localhost:3000', ...headers })).statusCode
  const foreign = [
    { 'sec-fetch-site': 'cross-site' },
    { 'sec-fetch-site': 'same-site', origin: 'http://localhost:4000' },
    { origin: 'http://shop.invalid' },
    { origin: 'http://localhost:4000' },
    { origin: 'null' }
  ]
  for (const headers of foreign) {
    for (const line of [
      'POST /channel/',
      'POST /channel/123/',
      'POST /channel/123/subscriber/',
      'DELETE /channel/123/'
    ]) {
      t.equal(await send(line, headers), 403, `${line} with ${JSON.stringify(headers)}`)
    }
  }
  t.strictSame(
    [ids(await read('/channel/')), await read('/channel/123/message/'), await read('/channel/123/subscriber/')],
    [['123', '124'], [], []]
  )
  t.equal(await send('GET /', { 'sec-fetch-site': 'cross-site' }), 200, 'a link from another site works')
  for (const headers of [{}, { 'sec-fetch-site': 'same-origin' }, { origin: 'http://localhost:3000' }]) {
    t.equal(await send('POST /channel/', headers), 201, JSON.stringify(headers))
  }
})
