import t from 'tap'
import { Hasher } from '../../dist/logon/htpasswd/hasher.js'
import { basicHeader, until } from '../helpers.js'
import { logged, replace } from '../load/sources/files.js'
import { COFFEE, COFFEE_APR1, TEA } from './hashes.js'
import { htpasswdService, logOn, openPolicy, stopClock, tryLogOn, watchHashing } from './service.js'

const MINUTE = 60_000
const USERS = `ana:${COFFEE}\nben:${TEA}\n`
const times = (count, each) => Promise.all(Array.from({ length: count }, (_, n) => each(n)))

t.test('an unknown name costs one hash, as a known one does, and always of the same cost', async t => {
  const { hashes } = watchHashing(t)
  const { app } = await htpasswdService(t, USERS)
  const costs = new Set()
  for (let n = 0; n < 40; n++) {
    t.strictSame(
      [await tryLogOn(app, `u${n}`, 'coffee'), await tryLogOn(app, `u${n}`, 'tea')],
      [401, 401],
      'another user\'s password opens nothing'
    )
    const [first, ...rest] = hashes.splice(0)
    t.strictSame(rest, [first])
    costs.add(first.slice(4, 6))
  }
  t.strictSame([...costs].sort(), ['04', '05'], 'the costs are those of the file')
})

t.test('a name or a password that htpasswd could not have written is refused without hashing', async t => {
  const { hashes } = watchHashing(t)
  const { app } = await htpasswdService(t, USERS)
  const long = 'x'.repeat(2000)
  t.strictSame(
    [await tryLogOn(app, 'ana', long), await tryLogOn(app, 'eve', long), await tryLogOn(app, long, 'a'), hashes],
    [401, 401, 401, []]
  )
})

t.test('a lock, a wrong password and an unknown name give one answer for the same work', async t => {
  const { hashes } = watchHashing(t)
  const { app } = await htpasswdService(t, USERS, openPolicy({ ana: { locked: true } }))
  const answers = []
  for (const logon of [['ana', 'coffee'], ['ana', 'coffee'], ['ana', 'wrong'], ['ana', 'wrong'], ['eve', 'coffee']]) {
    const { statusCode, headers: { date, ...headers }, body } = await logOn(app, ...logon)
    answers.push({ statusCode, headers, body, work: hashes.splice(0).length })
  }
  t.hasStrict(answers[0], { statusCode: 401, work: 1 })
  t.strictSame(answers, answers.map(() => answers[0]))
})

t.test('equal logons share one hash, which is remembered until five minutes after its last use', async t => {
  const { hashes } = watchHashing(t)
  const pass = stopClock(t)
  const { app } = await htpasswdService(t, USERS)
  t.strictSame(new Set(await times(20, () => tryLogOn(app, 'ana', 'coffee'))), new Set(['ana']))
  for (const [wait, work] of [[4 * MINUTE, 1], [4 * MINUTE, 1], [5 * MINUTE, 2]]) {
    pass(wait)
    t.strictSame([await tryLogOn(app, 'ana', 'coffee'), hashes.length], ['ana', work])
  }
  t.equal(await tryLogOn(app, 'ana', 'tea'), 401)
})

t.test('a lock bites on a remembered user\'s next request', async t => {
  const policy = openPolicy()
  const { app } = await htpasswdService(t, USERS, policy)
  t.equal(await tryLogOn(app, 'ana', 'coffee'), 'ana')
  policy.users.ana = { locked: true }
  await app.authority.reload()
  t.equal(await tryLogOn(app, 'ana', 'coffee'), 401)
})

t.test('a password that is changed while it is being hashed lets nobody in', async t => {
  const hashing = watchHashing(t)
  const { app, path } = await htpasswdService(t, USERS)
  hashing.hold()
  const logon = tryLogOn(app, 'ana', 'coffee')
  await until(() => hashing.hashes.length === 1)
  replace(path, `ana:${TEA}\n`)
  await until(() => logged(app, 'info').some(({ msg }) => msg === 'the changed htpasswd file is in force'))
  hashing.release()
  t.strictSame(
    [await logon, await tryLogOn(app, 'ana', 'coffee'), await tryLogOn(app, 'ana', 'tea')],
    [401, 401, 'ana']
  )
})

t.test('past the bound a logon gets 503, while users at work carry on', async t => {
  const hashing = watchHashing(t)
  const { app } = await htpasswdService(t, USERS)
  await logOn(app, 'ana', 'coffee')
  hashing.hold()
  const early = []
  const flood = times(140, async n => {
    const response = await logOn(app, n % 2 ? 'ana' : 'eve', `wrong${n}`)
    early.push(response)
    return response.statusCode
  })
  await until(() => early.length + hashing.hashes.length - 1 === 140 - 128)
  t.ok(hashing.hashes.length - 1 <= 3, 'few hashes run at once')
  t.hasStrict(early[0], { statusCode: 503, headers: { 'retry-after': '1', 'cache-control': 'no-store' } })
  t.equal(early[0].json().code, 'FST_AUTHORITY_BUSY')

  const pass = stopClock(t)
  for (let minute = 0; minute < 20; minute++, pass(MINUTE)) t.equal(await tryLogOn(app, 'ana', 'coffee'), 'ana')
  hashing.release()
  t.strictSame(new Set(await flood), new Set([401, 503]))
  t.equal(await tryLogOn(app, 'ben', 'tea'), 'ben', 'the queue empties')

  const log = JSON.stringify(app.logs)
  for (const secret of ['coffee', 'wrong1', COFFEE, basicHeader('ana', 'coffee').authorization.slice(6)]) {
    t.notOk(log.includes(secret), 'no credentials are logged')
  }
})

t.test('closing turns away those who wait, and lets a running hash end', async t => {
  const hasher = new Hasher()
  const results = times(5, () => hasher.matches('coffee', COFFEE_APR1).catch(({ code }) => code))
  hasher.close()
  t.strictSame([...new Set(await results)], [true, 'FST_AUTHORITY_BUSY'])
})

t.test('the event loop keeps turning while an apr1 hash is computed', async t => {
  let turns = 0
  let next = setImmediate(function turn () {
    turns++
    next = setImmediate(turn)
  })
  t.equal(await new Hasher().matches('coffee', COFFEE_APR1), true)
  clearImmediate(next)
  t.ok(turns >= 20, `${turns} turns`)
})
