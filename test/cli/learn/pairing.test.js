import t from 'tap'
import { exactly } from '../../helpers.js'
import { answer, arrival, learn, logOf, report, startUp, traffic } from './logs.js'

const [ana, ben] = ['ana', 'ben'].map(user => report(user, 'GET', '/o/1'))
const [served, refused] = [answer(200), answer(403)]
const within = (fields, ...entries) => entries.map(entry => ({ ...entry, ...fields }))
const granted = (...entries) => Object.keys(learn(logOf(...entries)).given)

t.test('only a success is learnt, and each other answer gets a remark', async t => {
  for (const status of [101, 200, 204, 304]) {
    t.strictSame(learn(traffic(`ana GET /o/1 ${status}`)).given, { ana: ['GET /o/1'] }, `${status}`)
  }
  const remarks = [
    ...[401, 403, 405, 407, 451].map(status => [status, `the app refused it with ${status}`]),
    ...[302, 303, 400, 404, 429, 500].map(status => [
      status,
      `the app answered ${status}, which does not show that the user may do it`
    ])
  ]
  for (const [status, remark] of remarks) {
    const { given, remarks, counts } = learn(traffic(`ana GET /o/1 ${status}`))
    t.strictSame(
      [given, remarks, counts.unlearnt],
      [{}, [{ user: 'ana', text: `"GET /o/:id": ${remark}`, requests: 1 }], 1],
      `${status}`
    )
  }
})

t.test('the answer may come before the report, and an error\'s line counts too', async t => {
  t.strictSame(granted(arrival, refused, ana, arrival, served, ben), ['ben'])
  t.strictSame(granted(ana, { res: { statusCode: 403 }, err: {} }), [])
  t.strictSame(granted(ana, answer('403'), ben, answer('200')), ['ben'], 'a status may be text')
  t.strictSame(granted(arrival, ana, { res: { statusCode: 200 }, msg: 'stream closed prematurely' }), [])
})

t.test('one id in several processes and hosts is several requests', async t => {
  for (const elsewhere of [{ pid: 2 }, { hostname: 'b' }, { reqId: 'req-2' }]) {
    const [arrives, reports, answers] = within(elsewhere, arrival, ben, served)
    t.strictSame(granted(arrival, arrives, ana, reports, answers, refused), ['ben'], JSON.stringify(elsewhere))
  }
})

t.test('an id comes again after a restart with the same host and pid', async t => {
  t.strictSame(granted(arrival, ana, refused, arrival, ben, served), ['ben'])
  t.strictSame(granted(ana, refused, ben, served), ['ben'], 'with no arrivals logged')
  for (const sign of [startUp, { msg: 'Server listening at http://127.0.0.1:3000' }]) {
    const found = granted(arrival, ana, sign, arrival, ben, served)
    t.strictSame(found, ['ben'], 'a request that a crash cut off does not take the next one\'s answer')
    t.strictSame(granted(arrival, ana, sign, arrival, served), [], 'nor that of one which the policy allowed')
  }
  t.strictSame(granted(arrival, ana, arrival, served), [], 'nor if the restart left no line')
})

t.test('requests that share an id at one time all get the worst of their answers', async t => {
  t.strictSame(granted(arrival, ana, arrival, ben, served, served), ['ana', 'ben'])
  t.strictSame(granted(arrival, ana, arrival, ben, served), [])
  const { given, remarks } = learn(logOf(arrival, ana, arrival, ben, served, refused))
  t.strictSame([given, remarks[1].text], [
    {},
    '"GET /o/:id": the app refused it with 403 (it, or another request with the same id)'
  ])
  const { counts } = learn(logOf(...Array(1500).fill([arrival, ana]).flat(), served))
  t.strictSame(counts, { lines: 3001, learnt: 0, unlearnt: 1500, foreign: 1501 })
})

t.test('a log may be cut anywhere, and its parts given in any order', async t => {
  const entries = [
    startUp, arrival, ana, refused, startUp, arrival, ben, served, startUp, arrival, report('cy', 'GET', '/o/1')
  ]
  const clocks = {
    milliseconds: index => 1000 + index,
    text: index => `${1000 + index}`,
    iso: index => new Date(1000 + index).toISOString()
  }
  for (const [name, clock] of Object.entries(clocks)) {
    const lines = logOf(...entries.map((entry, index) => ({ ...entry, time: clock(index) })))
    for (const cut of lines.keys()) {
      const found = Object.keys(learn([...lines.slice(cut), ...lines.slice(0, cut)]).given)
      t.strictSame(found, ['ben'], `${name}, line ${cut}`)
    }
  }
  t.matchStrict(
    learn(logOf(...within({ time: 5 }, refused, arrival, ana))).remarks,
    exactly({ text: /refused/ }),
    'within one millisecond too'
  )
  t.strictSame(granted(...within({ time: undefined }, ...entries)), ['ben'], 'with no times, the order given counts')
})

t.test('a missing answer is no yes, unless the process logs no answers at all', async t => {
  const { given, remarks, notes } = learn(logOf(ana, { ...served, reqId: 'req-2' }, { ...ben, pid: 2 }))
  t.strictSame(Object.keys(given), ['ben'])
  t.strictSame(remarks, [{ user: 'ana', text: '"GET /o/:id": the log lacks its answer', requests: 1 }])
  t.matchStrict(notes, exactly(/may have refused 1 request that this draft takes as served.*level info/))
})

t.test('it follows a renamed id, and request logging of the app\'s own', async t => {
  const under = key => [
    ...within({ reqId: undefined, [key]: 'x' }, ana, refused),
    ...within({ reqId: undefined, [key]: 'y' }, ben, served)
  ]
  const amongOthers = entries => within({ service: 'shop' }, ...entries)
  for (const key of ['requestId', 'request_id', 'x-correlation-id', 'traceId', 'http.request.id']) {
    t.strictSame(granted(...amongOthers(under(key))), ['ben'], key)
  }
  t.strictSame(granted(...under('ticket')), ['ben'], 'the only key that is not a usual one')
  const found = granted(...amongOthers(under('ticket')).map(entry => ({ ...entry, ticket: `req-${entry.ticket}` })))
  t.strictSame(found, ['ben'], 'an id as Fastify makes them')
  t.matchStrict(learn(logOf(...amongOthers(under('ticket')))), {
    rules: { length: 0 },
    notes: exactly(/2 requests with no id.*rename that to "reqId"/)
  })
  const own = statusCode => ({ statusCode, message: 'request completed' })
  t.strictSame(granted(ana, own(403), ben, own(200)), ['ben'])
  for (const spell of [
    status => ({ status, responseTime: 1 }),
    status => ({ res: { status }, msg: 'request completed' })
  ]) {
    t.strictSame(granted(ana, spell(403), ben, spell(200)), ['ben'], JSON.stringify(spell(200)))
  }
  t.strictSame(granted(ana, { status: 403, msg: 'job done' }, served), ['ana'], '"status" on another line is no answer')
})

t.test('a logged error is a refusal only where no answer was logged', async t => {
  for (const key of ['statusCode', 'status']) {
    t.strictSame(granted(ana, { err: { [key]: 403 } }, { ...ben, reqId: 'req-2' }), ['ben'], key)
  }
  const found = granted(arrival, ana, { err: { statusCode: 401 } }, served)
  t.strictSame(found, ['ana'], 'another service may have refused the app')
  t.strictSame(granted(ana, { err: { statusCode: 404 } }), ['ana'])
})

t.test('a line of report mode that cannot be read is noted', async t => {
  t.matchStrict(learn([`web-1 | ${logOf(ana)}`]).notes, exactly(/^1 line of report mode could not be read/))
})

t.test('many remarks of one sort leave room for the others, and the rest are counted', async t => {
  const { remarks, notes } = learn(
    traffic(...Array.from({ length: 205 }, (_, user) => `${user} GET /o/1 404`), 'zoe GET /o/1 403')
  )
  t.strictSame([remarks.length, remarks[0].user, notes], [201, 'zoe', ['There was no room for 5 more remarks.']])
})
