import t from 'tap'
import authority from 'fastify-authority'
import { answerTo, bareApp, byHeader, guardedApp, ok, policyOf } from '../helpers.js'

/** The answers on a route whose validation turns each parameter into `convert(text)`. */
async function answersWith (t, url, convert, policy, urls) {
  const app = await guardedApp(t, {
    policy: policyOf(...policy.map(patterns => patterns.map(pattern => `GET ${pattern}`)))
  })
  const validatorCompiler = () =>
    params => ({ value: Object.fromEntries(Object.entries(params).map(([name, text]) => [name, convert(text)])) })
  app.get(url, { schema: { params: {} }, validatorCompiler }, ok)
  const answers = []
  for (const each of urls) answers.push(await answerTo(app, `GET ${each}`, 'ana'))
  return answers.join(' ')
}

const toDate = text => new Date(text)

t.test('a parameter that becomes a date is still allowed by its text', async t => {
  const found = await answersWith(t, '/day/:day', toDate, [['/day/2026*']], [
    '/day/2026-03-01',
    '/day/2027-03-01',
    '/day/2026-nonsense'
  ])
  t.equal(found, '200 403 200')
})

t.test('a deny rule is also tried on its ISO date and time', async t => {
  const denies = ['/day/2026-03-01', '/day/2026-04-01T12%3A00%3A00.000Z', '/day/2026-05-01T12%3A00%3A00Z']
  const urls = [
    '2026-03-01T09:00Z', '2026-02-28T23:00-05:00', '2026-02-29', '1%20March%202026%20UTC', '2026-04-01T13:00+01:00',
    '2026-05-01T12:00Z', '2026-03-02'
  ]
  const found = await answersWith(t, '/day/:day', toDate, [['/day/*'], denies], urls.map(day => `/day/${day}`))
  t.equal(found, '403 403 403 403 403 403 200')
  const span = ['/2026-03-01T09:00Z/2026-03-02T09:00Z', '/2026-03-01T09:00Z/2026-03-03']
  t.equal(
    await answersWith(t, '/:from/:to', toDate, [['/*'], ['/2026-03-01/2026-03-02']], span),
    '403 200',
    'in every parameter at once'
  )
})

t.test('a deny rule is also tried on each item of a list', async t => {
  const toList = text => text.split(',').map(item => item.startsWith('20') ? toDate(item) : item)
  const urls = ['/a,b', '/a,HR', '/a,..', '/a,2026-03-01T09:00Z']
  t.equal(await answersWith(t, '/:names', toList, [['/*'], ['/hr', '/2026-03-01']], urls), '200 403 403 403')
  const many = [...'abcdefghijkl'].join()
  const found = await answersWith(t, '/:a/:b/:c', toList, [['/*']], [`/${many}/${many}/a`, `/${many}/${many}/${many}`])
  t.equal(found, '200 403', 'and too many combinations are refused')
})

t.test('an item of a list is also split, as a parameter is', async t => {
  const toList = text => text.split(',')
  const urls = ['/a,it%2Fpay', '/a,hr%2Fpay', '/a,hr%5Cpay', '/a,%2Fhr']
  t.equal(await answersWith(t, '/:names', toList, [['/*'], ['/hr/*']], urls), '200 403 403 403')
  const many = [...'abcdefghi'].map(name => `${name}%2Fx`).join()
  t.equal(await answersWith(t, '/:a/:b/:c', toList, [['/*']], [`/${many}/${many}/${many}`]), '403', 'and that counts')
  t.equal(await answersWith(t, '/*', toList, [['/*'], ['/hr/*']], ['/a,it;x/pay', '/a,hr;x/pay']), '200 403')
})

t.test('an object is judged by its own text if it has one, and otherwise by the URL\'s', async t => {
  const policy = [['/id/a*'], ['/id/abc']]
  const toId = text => ({ toString: () => text.trim() })
  t.equal(await answersWith(t, '/id/:id', toId, policy, ['/id/ab', '/id/abc%20']), '200 403')
  for (const convert of [text => ({ text }), () => Object.create(null)]) {
    t.equal(await answersWith(t, '/id/:id', convert, policy, ['/id/ab']), '200')
  }
})

t.test('an optional parameter that validation drops is judged as absent, and any other by the URL\'s text', async t => {
  const digitsOnly = text => /^\d+$/.test(text) ? text : undefined
  const policy = [['/orders/*'], ['/orders']]
  t.equal(await answersWith(t, '/orders/:id?', digitsOnly, policy, ['/orders/7', '/orders/x']), '200 403')
  t.equal(await answersWith(t, '/orders/:id?', digitsOnly, [['/orders/*']], ['/orders/x']), '200')
  t.equal(await answersWith(t, '/orders/:id', digitsOnly, policy, ['/orders/x']), '200')
})

t.test('an optional parameter that validation fills in is judged too', async t => {
  for (const [day, answer] of [
    [toDate('2026-03-01'), '403'],
    [toDate('2026-03-02'), '200'],
    [toDate('never'), '200'],
    [{}, '200']
  ]) {
    const app = await guardedApp(t, { policy: policyOf(['GET /day/*'], ['GET /day/2026-03-01']) })
    app.get('/day/:day?', { preValidation: async ({ params }) => { params.day ??= day } }, ok)
    t.equal(await answerTo(app, 'GET /day', 'ana'), answer)
  }
})

t.test('a parameter that an earlier hook changed is judged as text, and null as an empty one', async t => {
  const app = bareApp(t)
  app.addHook('onRequest', async ({ params }) => { params.id = JSON.parse(params.id) })
  await app.register(authority, {
    policy: policyOf(['GET /id/null', 'GET /id/7'], ['HEAD /*']),
    authenticate: byHeader
  })
  app.get('/id/:id', ok)
  t.strictSame([await answerTo(app, 'GET /id/null', 'ana'), await answerTo(app, 'GET /id/7', 'ana')], ['403', '200'])
})

t.test('an optional parameter that is left out does not hide a change in another', async t => {
  const toNumber = text => text === undefined ? undefined : Number(text)
  t.equal(await answersWith(t, '/:id/:page?', toNumber, [['/*'], ['/13']], ['/013', '/014']), '403 200')
})
