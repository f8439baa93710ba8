import { writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import t from 'tap'
import { Message, Subscription, Webhook } from '../../../examples/coffeeshop/objects.js'
import { routes } from '../../../examples/coffeeshop/routes.js'
import { Store } from '../../../examples/coffeeshop/store.js'
import { exactly, guardedApp, send } from '../../helpers.js'
import { run, runProcess } from '../run.js'
import { traffic } from './logs.js'

const CHANNEL = '/qmacro/coffeeshop/channel'
const TRAFFIC = [
  ['ana', `GET ${CHANNEL}/`],
  ['ana', `GET ${CHANNEL}/123/`],
  ['ana', `GET ${CHANNEL}/124/message/`],
  ['ben', `POST ${CHANNEL}/123/`, 'Flat white'],
  ['ben', `POST ${CHANNEL}/`, { name: 'Kitchen' }]
]
const OTHER_VALUES = [
  ['ana', `GET ${CHANNEL}/124/`],
  ['ana', `GET ${CHANNEL}/123/message/`],
  ['ben', `POST ${CHANNEL}/124/`, 'Flat white']
]
const OTHER_TRAFFIC = [
  ['ana', `DELETE ${CHANNEL}/123/`],
  ['ana', `GET ${CHANNEL}/123/subscriber/`],
  ['ben', `GET ${CHANNEL}/123/`],
  ['ben', `POST ${CHANNEL}/123/`, 'A far longer message'],
  ['eve', `GET ${CHANNEL}/`]
]

/** The Coffeeshop's routes under a guard with these options. */
async function shopWith (t, options) {
  const app = await guardedApp(t, { objects: [Message, Subscription, Webhook], ...options })
  const store = new Store()
  for (const name of ['Espresso bar', 'Roastery']) store.addChannel(name)
  await app.register(routes, { store, prefix: '/qmacro/coffeeshop' })
  return app
}

async function statuses (app, traffic) {
  const seen = []
  for (const [user, line, payload] of traffic) seen.push((await send(app, line, user, { payload })).statusCode)
  return seen
}

t.test('from report through learn to enforce', async t => {
  const reporting = await shopWith(t, { mode: 'report', policy: { roles: {} } })
  const served = await statuses(reporting, TRAFFIC)
  t.strictSame(served, [200, 200, 200, 201, 201])
  const log = `npm start\n${reporting.logs.map(line => JSON.stringify(line)).join('\n')}\n`
  const cwd = t.testdir({ 'server.log': log })

  async function enforce (name, { code, stdout, stderr }) {
    t.equal(code, 0)
    t.match(stderr, `learnt 5 requests, left 0 for you to decide, skipped ${reporting.logs.length - 4} other lines`)
    await writeFile(join(cwd, name), stdout)
    const app = await shopWith(t, { policy: join(cwd, name) })
    t.strictSame(await statuses(app, TRAFFIC), served, 'the same traffic passes')
    t.strictSame(await statuses(app, OTHER_TRAFFIC), [405, 403, 405, 403, 403], 'other traffic is refused')
    return await statuses(app, OTHER_VALUES)
  }

  const found = await enforce('exact.yaml', await run(['learn', 'server.log'], { cwd }))
  t.strictSame(found, [403, 403, 403], 'so are other values of a parameter')
  t.strictSame(
    await enforce('general.yaml', await runProcess(['learn', '-', '--generalise'], { input: log })),
    [200, 200, 201],
    'unless it was generalised'
  )
})

t.test('what a deny rule refuses is reported, not learnt', async t => {
  const policy = { roles: { shut: { deny: { method: '*', resource: `${CHANNEL}/124` } } }, everyone: ['shut'] }
  const app = await shopWith(t, { mode: 'report', policy })
  await statuses(app, [['ana', `POST ${CHANNEL}/124/`, 'Hello']])
  const { json } = await run(['learn', '-', '--json'], { input: app.logs.map(line => JSON.stringify(line)).join('\n') })
  t.strictSame(json.policy, { roles: {}, users: {} })
  t.matchStrict(json, {
    remarks: exactly({ user: 'ana', requests: 1, text: /the deny rule at .*shut/ }),
    counts: { unlearnt: 1 }
  })
})

t.test('a large log shows progress, and a huge line is skipped', async t => {
  const { code, stdout, stderr } = await run(['learn', '-'], {
    input: `${'x'.repeat(3_000_000)}\n${'{}\n'.repeat(250_000)}`
  })
  t.equal(code, 0)
  t.match(stdout, /^roles: \{\}$/m)
  t.match(stderr, /^250000 lines so far…\n.*skipped 250001 other lines\.\nNothing was logged as lacking/)
})

t.test('a log that is not there gives exit 2', async t => {
  t.strictSame(await run(['learn', 'absent.log']), {
    code: 2,
    stdout: '',
    stderr: 'error: absent.log: there is no such file\n'
  })
})

t.test('several logs are read as one, gzipped or in UTF-16 too', async t => {
  const [arrival, report, answer, ...other] = traffic('ana GET /o/1 403', 'ana GET /o/2 200')
  const cwd = t.testdir({
    'a.log.gz': gzipSync(`${arrival}\n${report}\n`),
    'b.log': Buffer.from(`\ufeff${answer}\r\n`, 'utf16le'),
    'empty.log': '',
    'pretty.log': '[12:00:00] INFO: request completed\n',
    'cut.gz': gzipSync(other.join('\n')).subarray(0, 40)
  })
  const { json, stderr } = await run(
    ['learn', 'b.log', '-', 'a.log.gz', 'empty.log', 'pretty.log', '--json'],
    { cwd, input: other.join('\n') }
  )
  t.strictSame(Object.values(json.policy.roles), [{ allow: [{ method: ['GET'], resource: ['/o/2'] }] }])
  t.strictSame(json.remarks, [{ user: 'ana', text: '"GET /o/:id": the app refused it with 403', requests: 1 }])
  t.strictSame(json.counts, { lines: 7, learnt: 1, unlearnt: 1, foreign: 5 })
  t.strictSame(json.notes, ['No line of "pretty.log" is about a request.'])
  t.match(stderr, 'Note: No line of "pretty.log"')
  const result = await run(['learn', 'b.log', 'cut.gz'], { cwd })
  t.strictSame(result, { code: 2, stdout: '', stderr: 'error: cut.gz: its gzip data is damaged or cut short\n' })
})

t.test('--by-role says in YAML and in JSON how many users each rule rests on', async t => {
  const input = traffic(
    '1:clerk GET /o/1 200',
    '2:clerk GET /o/2 200',
    '3:clerk PUT /o/2 200',
    '4 GET /p 200'
  ).join('\n')
  const { stdout } = await run(['learn', '-', '--by-role', '--generalise'], { input })
  t.match(stdout, `
  clerk:
    allow:
      # rests on 2 users, of 3 with this role
      - method: GET
        resource: /o/:id
      # rests on 1 user, of 3 with this role
      - method: PUT
`)
  const { json } = await run(['learn', '-', '--by-role', '--generalise', '--json'], { input })
  t.strictSame(json.support, [
    { role: 'clerk', rule: 0, users: 2, holders: 3 },
    { role: 'clerk', rule: 1, users: 1, holders: 3 },
    { role: json.policy.users[4][0], rule: 0, users: 1, holders: 1 }
  ])
})
