import { setImmediate as nextTurn } from 'node:timers/promises'
import t from 'tap'
import { answerTo, exactly, guardedApp, ok, policyOf } from '../../helpers.js'

const opening = name => policyOf([`GET /${name}`])
const NAMES = ['first', 'older', 'newer']

/** An app whose policy function answers at start-up. The test settles each later call, which `reload()` gives. */
async function service (t) {
  const calls = []
  let isStarted = false
  const policy = () => isStarted ? new Promise((resolve, reject) => calls.push({ resolve, reject })) : opening('first')
  const app = await guardedApp(t, { policy })
  app.get('/:name', ok)
  await app.ready()
  isStarted = true

  async function reload () {
    const call = { state: 'pending' }
    app.authority.reload().then(() => { call.state = 'resolved' }, () => { call.state = 'rejected' })
    await nextTurn()
    const { resolve, reject } = calls.pop()
    // While calls overlap, an answer waits one turn for newer ones.
    call.answer = document => nextTurn(resolve(document)).then(nextTurn)
    call.fail = message => nextTurn(reject(new Error(message)))
    return call
  }
  const ana = app.authority.profile('ana')
  const state = () => [NAMES.find(name => ana.can('GET', `/${name}`)), app.authority.status().error]
  return { app, reload, state }
}

t.test('the function, sync or async, is called at start-up and by each reload()', async t => {
  for (const give of [document => document, async document => document]) {
    let calls = 0
    const app = await guardedApp(t, { policy: () => give(opening(`call${++calls}`)) })
    app.get('/:name', ok)
    t.equal(await answerTo(app, 'GET /call1', 'ana'), '200')

    const before = app.authority.status()
    await app.authority.reload()
    t.equal(await answerTo(app, 'GET /call1', 'ana'), '403')
    t.equal(await answerTo(app, 'GET /call2', 'ana'), '200')
    t.not(app.authority.status().revision, before.revision)
    t.equal(calls, 2)
  }
})

t.test('start-up stops on a throw, on an answer that is no policy, and on watch: true', async t => {
  await t.rejects(guardedApp(t, { policy: () => { throw new Error('no table') } }), { message: 'no table' })
  for (const answer of [undefined, null, 'policy.yaml', 'roles: {}', [], {}]) {
    const started = guardedApp(t, { policy: async () => answer })
    await t.rejects(started, { code: 'FST_AUTHORITY_INVALID_POLICY' }, `${JSON.stringify(answer)}`)
  }
  await t.rejects(guardedApp(t, { policy: policyOf, watch: true }), {
    code: 'FST_AUTHORITY_INVALID_OPTIONS',
    message: /"policy" is a function; call reload\(\)/
  })
})

t.test('a throw or a bad answer leaves the last good policy, and shows in the status until one succeeds', async t => {
  const { reload, state } = await service(t)
  const thrown = await reload()
  await thrown.fail('no table')
  t.strictSame([thrown.state, ...state()], ['rejected', 'first', 'no table'])

  const bad = await reload()
  await bad.answer({ ...opening('older'), everyone: ['missing'] })
  t.matchStrict([bad.state, ...state()], exactly('rejected', 'first', /missing/))

  const good = await reload()
  await good.answer(opening('newer'))
  t.strictSame([good.state, ...state()], ['resolved', 'newer', undefined])
})

t.test('a reload waits for an answer that was asked for after it', async t => {
  const { reload, state } = await service(t)
  const older = await reload()
  const newer = await reload()
  await older.answer(opening('older'))
  t.strictSame([older.state, newer.state, ...state()], ['resolved', 'pending', 'older', undefined])
  await newer.answer(opening('newer'))
  t.strictSame([newer.state, ...state()], ['resolved', 'newer', undefined])
})

t.test('a call that a newer answer has overtaken changes neither the policy nor the status', async t => {
  const endings = [call => call.answer(opening('older')), call => call.answer({}), call => call.fail('late')]
  for (const end of endings) {
    const { app, reload, state } = await service(t)
    const older = await reload()
    const newer = await reload()
    await newer.answer(opening('newer'))
    t.strictSame([older.state, newer.state], ['resolved', 'resolved'])

    const status = app.authority.status()
    await end(older)
    t.strictSame(app.authority.status(), status)
    t.strictSame(state(), ['newer', undefined])
  }
})

t.test('after a newer call has failed, an older one does not change the error', async t => {
  const { reload, state } = await service(t)
  const oldest = await reload()
  const older = await reload()
  const newer = await reload()
  await newer.fail('no table')
  await oldest.fail('late')
  t.strictSame([oldest.state, older.state, ...state()], ['rejected', 'pending', 'first', 'no table'])
  await older.answer(opening('older'))
  t.strictSame([older.state, ...state()], ['resolved', 'older', 'no table'])
})

t.test('a call that hangs holds up no request and no close()', async t => {
  const { app, reload } = await service(t)
  const hanging = await reload()
  t.equal(await answerTo(app, 'GET /first', 'ana'), '200')
  await app.close()
  t.equal(hanging.state, 'pending')
})

t.test('of answers that arrive together, only the newest good one is compiled', async t => {
  for (const [wait, bad, expected] of [[() => {}, [], [21]], [nextTurn, [], [21]], [() => {}, [21, 20], [21, 20, 19]]]) {
    const compiled = new Set()
    let calls = 0
    const app = await guardedApp(t, {
      async policy () {
        const number = ++calls
        await wait()
        const roles = () => compiled.add(number) && bad.includes(number) ? 'bad' : {}
        return { get roles () { return roles() } }
      }
    })
    compiled.clear()
    const outcomes = await Promise.allSettled(Array.from({ length: 20 }, () => app.authority.reload()))
    t.strictSame([...compiled], expected)
    t.equal(outcomes.filter(({ status }) => status === 'rejected').length, bad.length)
    t.equal(app.authority.status().revision, String(expected.at(-1)))
  }
})

t.test('overlapping reloads of a policy object compile it once', async t => {
  const app = await guardedApp(t)
  await Promise.all(Array.from({ length: 20 }, () => app.authority.reload()))
  t.equal(app.logs.filter(({ msg }) => msg === 'a new policy is in force').length, 1)
})

t.test('a call that hangs shows in the status within ten seconds, until it answers', async t => {
  const { reload, state } = await service(t)
  const timers = []
  const restore = t.intercept(globalThis, 'setTimeout', { value: (fire, ms) => ({ unref: () => timers.push({ fire, ms }) }) }).restore
  const hanging = await reload()
  restore()
  for (const { fire, ms } of timers) if (ms <= 10_000) fire()
  t.matchStrict([hanging.state, ...state()], exactly('pending', 'first', /the policy function has not answered/))
  await hanging.answer(opening('newer'))
  t.strictSame([hanging.state, ...state()], ['resolved', 'newer', undefined])
})

t.test('an error with no message still shows in the status', async t => {
  for (const [error, shown] of [[new Error(), /no message \(Error\)/], [Object.assign(new AggregateError([]), { code: 'ECONNREFUSED' }), /ECONNREFUSED/]]) {
    let calls = 0
    const app = await guardedApp(t, { policy: () => ++calls === 1 ? policyOf() : Promise.reject(error) })
    await t.rejects(app.authority.reload())
    t.match(app.authority.status().error, shown)
  }
})
