import { setTimeout as sleep } from 'node:timers/promises'
import t from 'tap'
import { policyOf, until } from '../helpers.js'
import { startInstance } from './instance.js'
import { proxyFor } from './proxy.js'
import { sql, startPostgres, store } from './server.js'

const postgres = await startPostgres()
t.teardown(postgres.remove)

/** Every revision opens the hall, none the vault, and each one room of its own. */
const opening = room => policyOf(['GET /rooms/hall', `GET /rooms/${room}`])

t.test('several processes follow one policy through every failure, with no wrong verdict', async t => {
  const url = await postgres.database()
  await store(url, opening('first'))
  const logs = [[], [], []]
  const instances = await Promise.all(logs.map(log => startInstance(url, message => log.push(message))))

  const done = new AbortController()
  const revoked = new Set()
  const verdicts = new Set()
  const traffic = Promise.all(instances.map(async instance => {
    for (let last = 0; !done.signal.aborted; await sleep(10)) {
      for (const room of ['hall', 'vault', ...revoked]) {
        verdicts.add(`${revoked.has(room) ? 'revoked' : room} ${await instance.get(`/rooms/${room}`)}`)
      }
      const revision = Number((await instance.status()).revision)
      if (revision < last) verdicts.add('the revision went back')
      last = revision
    }
  }))
  const stop = async () => {
    done.abort()
    await traffic.catch(() => {})
    return await Promise.all(instances.map(instance => instance.stop()))
  }
  t.teardown(stop)

  const all = condition =>
    until(async () => (await Promise.all(instances.map(instance => instance.status()))).every(condition))
  let open = 'first'
  async function enforced (revision, room) {
    await all(status => status.revision === String(revision) && status.error === undefined)
    t.strictSame(await Promise.all(instances.map(instance => instance.get(`/rooms/${room}`))), [200, 200, 200], room)
    revoked.add(open)
    open = room
  }
  const push = async room => await enforced((await store(url, opening(room))).revision, room)

  await push('plain')

  const rivals = await Promise.all([0, 1, 2, 3, 4, 5].map(index => store(url, opening(`rival-${index}`))))
  await enforced(8, `rival-${rivals.findIndex(({ revision }) => revision === 8)}`)

  await store(url, 'roles: [')
  await all(({ revision, error }) => revision === '8' && /default@9:/.test(error))
  await push('after-a-bad-revision')

  const killed = await sql(
    url,
    "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = 'fastify-authority'"
  )
  t.ok(killed.length >= instances.length)
  await push('after-killed-connections')

  await postgres.stop()
  await all(({ error }) => /nothing listens/.test(error))
  await postgres.start({ replica: true })
  await all(({ error }) => error === undefined)
  await until(() => logs.every(log => log.some(message => /refuses LISTEN/.test(message))))
  await postgres.stop()
  await postgres.start()
  await push('after-a-restart')

  await until(() => verdicts.has('revoked 403'))
  t.strictSame(await stop(), [0, 0, 0])
  await traffic
  t.strictSame([...verdicts].sort(), ['hall 200', 'revoked 403', 'vault 403'])
})

t.test('a process whose database is silent ends by itself once its app has closed', async t => {
  const url = await postgres.database()
  await store(url, opening('first'))
  const proxy = await proxyFor(t, url)
  const instance = await startInstance(proxy.url)
  t.teardown(instance.stop)
  proxy.silence()
  await until(() => proxy.swallowed > 0)
  t.equal(await instance.stop(), 0)
})
