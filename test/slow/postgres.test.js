import t from 'tap'
import { run, small } from '../cli/run.js'
import { until } from '../helpers.js'
import { appOn, enter, opening, reaches, reports } from '../postgres/app.js'
import { proxyFor } from '../postgres/proxy.js'
import { startPostgres, store } from '../postgres/server.js'

const postgres = await startPostgres()
t.teardown(postgres.remove)
// These tests only wait, and each has a database of its own.
t.jobs = 8

const MINUTES = 180_000
const slowToConnect = ms => (chunk, isFirst) => isFirst ? ms : 0

/** An app that follows revision 1 through a proxy. */
async function behindProxy (t) {
  const url = await postgres.database()
  await store(url, opening('a'))
  const proxy = await proxyFor(t, url)
  return { url, proxy, app: await appOn(t, proxy.url) }
}

for (const [slowness, delayOf] of [
  ['connecting takes 13 seconds', slowToConnect(13_000)],
  ['every query takes 6 seconds', chunk => /LISTEN|SELECT/.test(chunk) ? 6000 : 0],
  ['only the text takes 11 seconds', chunk => chunk.includes('policy AS value') ? 11_000 : 0]
]) {
  t.test(`revocations go on arriving when ${slowness}`, async t => {
    const { url, proxy, app } = await behindProxy(t)
    proxy.delayOf = delayOf
    proxy.drop()
    for (const room of ['b', 'c']) {
      await reaches(app, (await store(url, opening(room))).revision, MINUTES)
      t.strictSame([await enter(app, 'a'), await enter(app, room)], ['403', '200'])
    }
    await until(() => proxy.open === 1)
  })
}

t.test('patience is short again once the database is quick', async t => {
  const { url, proxy, app } = await behindProxy(t)
  proxy.delayOf = chunk => chunk.includes('policy AS value') ? 3000 : 0
  await reaches(app, (await store(url, opening('b'))).revision, MINUTES)
  await app.authority.reload()
  proxy.silence()
  await t.rejects(app.authority.reload(), /no answer within 2 seconds/)
})

t.test('after a long silence, a fresh attempt succeeds while an older one still hangs', async t => {
  const { url, proxy, app } = await behindProxy(t)
  proxy.silence()
  await store(url, opening('b'))
  let most = 0
  await until(() => {
    most = Math.max(most, proxy.open)
    return proxy.swallowed >= 7
  }, MINUTES)
  t.ok(most <= 3, 'attempts do not pile up: there are two, and one that is hanging up')
  proxy.restore()
  await reaches(app, 2)
  t.equal(await enter(app, 'a'), '403')
  await until(() => proxy.open === 1)
})

t.test('a database that returns from a silence slow to connect is reached', async t => {
  const { url, proxy, app } = await behindProxy(t)
  proxy.silence()
  await store(url, opening('b'))
  await reports(app, /no answer within 5 seconds/)
  proxy.delayOf = slowToConnect(7000)
  proxy.restore()
  await reaches(app, 2, MINUTES)
  t.equal(await enter(app, 'a'), '403')
})

t.test('closing hangs up on both attempts to connect', async t => {
  const { proxy, app } = await behindProxy(t)
  proxy.silence()
  await until(() => proxy.swallowed >= 3 && proxy.open === 2)
  await app.close()
  await t.resolves(until(() => proxy.open === 0))
})

t.test('a command waits for a slow database too', async t => {
  const proxy = await proxyFor(t, await postgres.database())
  proxy.delayOf = slowToConnect(25_000)
  t.matchStrict(
    await run(['push', small.policy, '-m', 'First', '--database', proxy.url]),
    { code: 0, stdout: 'revision 1' }
  )
})
