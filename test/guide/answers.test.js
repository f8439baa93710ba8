import t from 'tap'
import { bearer } from 'fastify-authority'
import { summary } from '../helpers.js'
import { SERVICE } from './page.js'
import { appAfter } from './service.js'

/** The service with one error handler. Its users have tokens, since a refused token gets a challenge too. */
async function serviceWith (t, task) {
  const app = await appAfter(t, [...SERVICE, task], { authenticate: bearer({ realm: 'blog', verify: id => ({ id }) }) })
  app.get('/broken', { config: { authority: 'public' } }, async () => { throw new Error('broken') })
  return function ask (line, user, body) {
    const [method, url] = line.split(' ')
    return app.inject({ method, url, body, headers: user && { authorization: `Bearer ${user}` } })
  }
}

const EDIT = { title: 'New' }

for (const task of ['403 in place of 405', '404 in place of 403 and 405', 'problem+json']) {
  t.test(`"${task}" keeps the challenge of a 401, and the status of faults and good requests`, async t => {
    const ask = await serviceWith(t, task)
    t.hasStrict(await ask('GET /topics'), { statusCode: 401, headers: { 'www-authenticate': 'Bearer realm="blog"' } })
    t.equal((await ask('GET /broken')).statusCode, 500)
    t.equal((await ask('GET /topics', 'ana')).statusCode, 200)
  })
}

t.test('a 403 in place of 405 has no Allow, whether or not a route has the method', async t => {
  const ask = await serviceWith(t, '403 in place of 405')
  t.strictSame([summary(await ask('POST /topics', 'ana')), summary(await ask('PATCH /topics', 'ana'))], ['403', '403'])
})

t.test('a 404 in place of a refusal is just like that of an unknown path', async t => {
  const ask = await serviceWith(t, '404 in place of 403 and 405')
  const whole = ({ statusCode, headers: { date, ...headers }, body }) => ({ statusCode, headers, body })
  const unknown = whole(await ask('GET /nowhere', 'ben'))
  t.equal(unknown.statusCode, 404)
  const hidden = [['GET /admin/stats'], ['POST /topics'], ['PATCH /topics'], ['GET /articles/2'], ['GET /articles/9']]
  for (const [line, body] of [...hidden, ['PUT /articles/2', EDIT], ['PUT /articles/9', EDIT]]) {
    t.strictSame(whole(await ask(line, 'ben', body)), unknown, line)
  }
  t.equal(summary(await ask('PUT /articles/9', 'ben', {})), '400')
  t.equal(summary(await ask('OPTIONS /topics', 'ben')), '204 GET, HEAD')
})

t.test('problem+json keeps each status and its headers', async t => {
  const ask = await serviceWith(t, 'problem+json')
  const refusals = [
    [await ask('GET /topics'), '401', 'Unauthorized'],
    [await ask('PUT /articles/1', 'ben', EDIT), '403', 'Forbidden'],
    [await ask('PATCH /topics', 'ana'), '405 GET, HEAD', 'Method Not Allowed']
  ]
  for (const [response, expected, title] of refusals) {
    t.equal(summary(response), expected)
    t.matchStrict(response.headers, { 'content-type': /^application\/problem\+json/, 'cache-control': 'no-store' })
    t.matchStrict(response.json(), { status: response.statusCode, title, detail: /\w/ })
  }
  t.strictSame((await ask('GET /nowhere', 'ana')).json(), { status: 404, title: 'Not Found' })
  t.strictSame((await ask('GET /broken')).json(), { status: 500, title: 'Internal Server Error' })
})
