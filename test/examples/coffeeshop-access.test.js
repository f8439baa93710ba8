import { copyFile, readFile, rename, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import t from 'tap'
import { summary, until } from '../helpers.js'
import { openShop, receiver } from './coffeeshop-helpers.js'

const METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS']
const SUCCESS = { GET: '200', HEAD: '200', POST: '201', DELETE: '204' }
const USERS = ['reader', 'publisher', 'manager', 'subscriber', 'owner', 'visitor']

// The methods open to each of USERS. What is deleted comes before what holds it.
const TABLE = {
  '/': ['GET', '', '', 'GET', 'GET', ''],
  '/channel/': ['GET', '', 'POST', 'GET', 'GET POST', ''],
  '/channel/123/message/': ['GET', '', '', 'GET', 'GET', ''],
  '/channel/123/message/1/': ['GET', '', '', 'GET', 'GET', ''],
  '/channel/123/subscriber/': ['GET', '', '', 'GET POST', 'GET POST', ''],
  '/channel/123/subscriber/1/': ['GET', '', '', 'GET DELETE', 'GET DELETE', ''],
  '/channel/123/': ['GET', 'GET POST', 'DELETE', 'GET', 'GET POST DELETE', ''],
  '/channel/124/message/': ['GET', '', '', 'GET', 'GET', ''],
  '/channel/124/message/2/': ['GET', '', '', 'GET', 'GET', ''],
  '/channel/124/subscriber/': ['GET', '', '', 'GET POST', 'GET POST', ''],
  '/channel/124/subscriber/2/': ['GET', '', '', 'GET DELETE', 'GET DELETE', ''],
  '/channel/124/': ['GET', '', 'DELETE', 'GET', 'GET POST DELETE', '']
}

function expected (open, method) {
  if (open === '') return '403'
  const allow = open.replace('GET', 'GET HEAD').split(' ')
  if (allow.includes(method)) return SUCCESS[method]
  return `${method === 'OPTIONS' ? 204 : 405} ${allow.join(', ')}`
}

for (const [column, user] of [...USERS, undefined].entries()) {
  t.test(`every method on every path, for ${user ?? 'nobody'}`, async t => {
    const { ask, subscribe } = openShop(t)
    const { url } = await receiver(t)
    for (const channel of [123, 124]) {
      await ask('owner', `POST /channel/${channel}/`, 'hello')
      await subscribe('subscriber', url, channel)
    }
    for (const [path, row] of Object.entries(TABLE)) {
      const [found, wanted] = [{}, {}]
      for (const method of METHODS) {
        found[method] = summary(
          await ask(user, `${method} ${path}`, method === 'POST' ? { name: 'New', resource: url } : undefined)
        )
        wanted[method] = user === undefined ? '401' : expected(row[column], method)
      }
      t.strictSame(found, wanted, path)
    }
  })
}

t.test('a path is the same without its last slash, and an unknown one needs a logon', async t => {
  const { ask } = openShop(t)
  t.equal(summary(await ask('reader', 'GET ')), '200')
  t.equal(summary(await ask('manager', 'GET /channel/123')), '405 DELETE')
  t.equal(summary(await ask('publisher', 'GET /channel/1234')), '403')
  t.equal(summary(await ask(undefined, 'GET /menu')), '401')
  t.equal(summary(await ask('reader', 'GET /menu')), '404')
})

t.test('a subscriber removes only their own subscriptions, and the owner anyone\'s', async t => {
  const { ask, read, subscribe } = openShop(t)
  const { url } = await receiver(t)
  await ask('owner', 'POST /channel/123/subscriber/', { name: 'A gift', resource: url, owner: 'subscriber' })
  await subscribe('subscriber', url)
  await subscribe('subscriber', url)
  t.equal(summary(await ask('subscriber', 'DELETE /channel/123/subscriber/1/')), '403')
  t.equal(summary(await ask('subscriber', 'DELETE /channel/123/subscriber/2/')), '204')
  t.equal(summary(await ask('subscriber', 'DELETE /channel/123/subscriber/2/')), '404')
  t.equal(summary(await ask('owner', 'DELETE /channel/123/subscriber/3/')), '204')
  t.strictSame((await read('/channel/123/subscriber/')).map(({ id, owner }) => [id, owner]), [['1', 'owner']])
})

t.test('the size of a message is limited by role, in bytes', async t => {
  const { ask, read } = openShop(t)
  const publish = async (user, body) => summary(await ask(user, 'POST /channel/123/', body))
  t.equal(await publish('publisher', 'x'.repeat(1024)), '201')
  t.equal(await publish('publisher', 'x'.repeat(1025)), '403')
  t.equal(await publish('publisher', 'é'.repeat(513)), '403')
  t.equal(await publish('owner', 'x'.repeat(65_536)), '201')
  t.equal(await publish('owner', 'x'.repeat(65_537)), '413')
  t.strictSame((await read('/channel/123/message/')).map(({ size }) => size), [65_536, 1024])
})

// Nothing is published here, so none of these URLs is ever called.
t.test('a callback must be plain HTTP to a loopback host, for the owner too', async t => {
  const { read, subscribe } = openShop(t)
  const answers = {
    'http://shop.invalid/': 403,
    'https://192.0.2.1/': 403,
    'http://[2001:db8::1]/': 403,
    'http://127.0.0.1.shop.invalid/': 403,
    'http://localhost.shop.invalid/': 403,
    'http://shop.invalid/127.0.0.1': 403,
    'http://shop.invalid#@127.0.0.1/': 403,
    'http://shop.invalid?@127.0.0.1/': 403,
    'http://shop.invalid\\@127.0.0.1/': 403,
    'http://127.0.0.1\n.shop.invalid/': 403,
    'http:shop.invalid': 403,
    'http://*/': 403,
    'http://127.0.0.1@shop.invalid/': 400,
    'http://localhost:80@shop.invalid/': 400,
    'http://:secret@127.0.0.1/': 400,
    'ftp://127.0.0.1/': 400,
    'file://localhost/menu': 400,
    'javascript://localhost/%0Aalert(1)': 400,
    '//127.0.0.1/': 400,
    'localhost:4000': 400,
    '': 400
  }
  for (const user of ['subscriber', 'owner']) {
    for (const [resource, status] of Object.entries(answers)) {
      t.equal((await subscribe(user, resource)).statusCode, status, `${user}: ${JSON.stringify(resource)}`)
    }
  }
  t.strictSame(await read('/channel/123/subscriber/'), [])
  for (const resource of ['http://LOCALHOST:4000/', 'https://[0:0:0:0:0:0:0:1]/']) {
    t.equal((await subscribe('subscriber', resource)).statusCode, 201, resource)
  }
})

t.test('a change of the policy file takes effect while the shop runs', async t => {
  const policy = join(t.testdir(), 'policy.yaml')
  await copyFile(new URL('../../examples/coffeeshop/policy.yaml', import.meta.url), policy)
  const { ask } = openShop(t, { policy })
  t.equal(summary(await ask('visitor', 'GET /')), '403')
  await writeFile(`${policy}.new`, (await readFile(policy, 'utf8')).replace('visitor: []', 'visitor: [reader]'))
  await rename(`${policy}.new`, policy)
  await t.resolves(until(async () => summary(await ask('visitor', 'GET /')) === '200'))
})

t.test('the list of channels leaves out those that the user may not GET', async t => {
  const channel = id => ({ method: 'GET', resource: `/qmacro/coffeeshop/channel/${id}` })
  const roles = {
    all: { allow: [channel('*')] },
    one: { allow: [channel(''), channel('124/')] },
    not124: { deny: [channel('124/')] }
  }
  const users = { owner: ['all'], reader: ['all', 'not124'], visitor: ['one'] }
  const policy = join(t.testdir({ 'policy.json': JSON.stringify({ roles, users }) }), 'policy.json')
  const { ask } = openShop(t, { policy })
  const listFor = async user => (await ask(user, 'GET /channel/')).json().map(({ id }) => id)
  t.strictSame([await listFor('owner'), await listFor('reader'), await listFor('visitor')], [
    ['123', '124'], ['123'], ['124']
  ])
  const { body } = await ask('reader', 'GET /channel/', undefined, { accept: 'text/html' })
  t.strictSame([body.includes('Espresso bar'), body.includes('Roastery')], [true, false])
})
