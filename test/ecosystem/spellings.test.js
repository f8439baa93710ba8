import { ok, send } from '../helpers.js'
import { answers, guard, rawAnswers, test } from './fastifies.js'

async function appWith (create, urls, allow, deny, routerOptions) {
  const app = create({ routerOptions })
  await guard(app, allow, deny)
  for (const url of urls) app.get(url, ok)
  return app
}

const all = (lines, answer) => Object.fromEntries(lines.map(line => [line, answer]))

test('encoding, a query, a fragment or an absolute URL neither opens nor shuts a resource', async (t, create) => {
  const lines = [
    '/%76ault', '/%76%61%75%6C%74', '/vault?x=/other', '/vault?/../other', '/vault#/other', 'http://localhost/vault',
    'http://other/%76ault?x'
  ].map(url => `GET ${url}`)
  await rawAnswers(t, await appWith(create, ['/vault', '/other'], ['GET /other']), 'ana', all(lines, '403'))
  await rawAnswers(t, await appWith(create, ['/vault', '/other'], ['GET /*'], ['* /vault']), 'ana', all(lines, '403'))
  const open = await appWith(create, ['/vault', '/other'], ['GET /vault'])
  await rawAnswers(t, open, 'ana', all(lines, '200'))
  await rawAnswers(t, open, 'ana', all(lines.map(line => line.replace('GET', 'PUT')), '405 GET, HEAD'))
  await rawAnswers(t, open, undefined, all(lines, '401'))
})

test('what a router option takes for the same path is the same resource', async (t, create) => {
  const spellings = [
    ['//vault', { ignoreDuplicateSlashes: true }],
    ['/vault/', { ignoreTrailingSlash: true }],
    ['/vault;a=b', { useSemicolonDelimiter: true }],
    ['/VAULT', { caseSensitive: false }]
  ]
  spellings.push(['//V%41ULT//;a=b', Object.assign({}, ...spellings.map(([, option]) => option))])
  for (const [url, options] of spellings) {
    await rawAnswers(t, await appWith(create, ['/vault'], [], [], options), 'ana', {
      [`GET ${url}`]: '403',
      [`PUT ${url}`]: '403'
    })
    await rawAnswers(t, await appWith(create, ['/vault'], ['GET /vault'], [], options), 'ana', {
      [`GET ${url}`]: '200',
      [`PUT ${url}`]: '405 GET, HEAD'
    })
    await rawAnswers(t, await appWith(create, ['/vault'], ['GET /vault']), 'ana', {
      [`GET ${url}`]: '404',
      [`PUT ${url}`]: '404'
    })
  }
})

test('a parameter stays within its segment', async (t, create) => {
  const app = await appWith(create, ['/team/:id', '/team/:id/pay'], ['GET /team/:id', 'GET /team/a/*'])
  await answers(t, app, 'ana', {
    'GET /team/a%2Fb': '200',
    'GET /team/a/pay': '200',
    ...all(
      [
        'GET /team/a%2Fb/pay', 'GET /team/a%2f/pay', 'GET /team/a%5Cb/pay', 'GET /team/b%3F/pay', 'GET /team/b%23/pay',
        'GET /team//pay'
      ],
      '403'
    )
  })
})

test('a dot segment is refused however it is spelt', async (t, create) => {
  const app = await appWith(create, ['/files/*', '/named/:name'], ['GET /files/open/*', 'GET /named/*'])
  const tails = [
    '../shut', '%2e%2e/shut', '.%2E/shut', '..%2fshut', '..%5cshut', '..\\shut', 'a/../../shut', './a', '..', '%2e'
  ]
  await rawAnswers(
    t,
    app,
    'ana',
    all([...tails.map(tail => `GET /files/open/${tail}`), 'GET /named/..', 'GET /named/a%2F..%2Fb'], '400')
  )
  await rawAnswers(t, app, 'ana', all(['GET /files/open/..a', 'GET /files/open/.hidden', 'GET /files/open/...'], '200'))
})

test('a wildcard route refuses a path that goes on where the router stopped reading', async (t, create) => {
  const app = await appWith(create, ['/files/*'], ['GET /files/open/*'], [], { useSemicolonDelimiter: true })
  await rawAnswers(t, app, 'ana', {
    ...all(
      ['#', '#x', '#/../shut', ';/../shut', ';a=b%2Fc', ';a\\b', ';a;b%5cc'].map(tail => `GET /files/open${tail}`),
      '400'
    ),
    ...all(
      [';a=b', ';a=b?next=/x', '?a=#/x', '?a;b/c', '/%23/x', '/%3B/x'].map(tail => `GET /files/open${tail}`),
      '200'
    )
  })
  t.hasStrict(app.decisions[0], { status: 400, reason: 'bad-path', route: '/files/*' })
  await rawAnswers(t, await appWith(create, ['/files/*'], ['GET /files/*']), 'ana', { 'GET /files/a;b/c': '200' })
})

test('such a path is left to a route that no rule governs', async (t, create) => {
  const app = create()
  await guard(app)
  for (const authority of ['public', 'authenticated']) app.get(`/${authority}/*`, { config: { authority } }, ok)
  await rawAnswers(t, app, 'ana', { 'GET /public/a#b': '200', 'GET /authenticated/a#b': '400' })
  await rawAnswers(t, app, undefined, { 'GET /authenticated/a#b': '401' })
  t.equal(app.authority.profile('ana').explain('GET', '/authenticated/a#b').reason, 'bad-path')
})

test('a deny rule holds for what a file system would take for the same name', async (t, create) => {
  const app = await appWith(create, ['/files/:name'], ['GET /files/*'], ['GET /files/hr/*', 'GET /files/café'])
  const names = ['hr', 'hr%2Fpay', 'hr%5Cpay', '%2Fhr%2Fpay', 'HR', 'Hr%2fpay', 'cafe%CC%81', 'CAF%C3%89']
  await answers(t, app, 'ana', { ...all(names.map(name => `GET /files/${name}`), '403'), 'GET /files/hrs': '200' })
})

test('an allow rule covers neither what lies beneath it nor what starts like it', async (t, create) => {
  const app = await appWith(create, ['/project', '/project/:id', '/project/:id/members'], ['GET /project/1'])
  await answers(t, app, 'ana', {
    'GET /project/1': '200',
    ...all(
      [
        'GET /project/1/members', 'GET /project/10', 'GET /project/1%2F', 'GET /project/1%20', 'GET /project/',
        'GET /project'
      ],
      '403'
    )
  })
})

test('a parameter is judged again as validation left it', async (t, create) => {
  const app = await appWith(create, [], ['GET /orders/:id'], ['GET /orders/13'])
  app.get(
    '/orders/:id',
    { schema: { params: { type: 'object', properties: { id: { type: 'integer' } } } } },
    async ({ params }) => params
  )
  await answers(
    t,
    app,
    'ana',
    all(['13', '013', '0xd', '1.3e1', '13.0', '%2013', '+13', '0b1101'].map(id => `GET /orders/${id}`), '403')
  )
  t.strictSame((await send(app, 'GET /orders/014', 'ana')).json(), { id: 14 })
})

test('a rule\'s parameter covers its segment whichever route serves it', async (t, create) => {
  await answers(t, await appWith(create, ['/jobs/:id', '/jobs/all'], ['GET /jobs/:id']), 'ana', {
    'GET /jobs/all': '200',
    'GET /jobs/1': '200'
  })
  await answers(t, await appWith(create, ['/jobs/:id', '/jobs/all'], ['GET /jobs/:id'], ['* /jobs/all']), 'ana', {
    'GET /jobs/all': '403',
    'GET /jobs/1': '200'
  })
})

test('a public pattern opens its own segments, and none that a named parameter supplies', async (t, create) => {
  const app = create()
  await guard(app, [], [], { public: ['/documentation/*'] })
  for (const url of [
    '/documentation', '/documentation-old', '/documentation/static/*', '/:tenant/users', '/doc:rest/staff'
  ]) {
    app.get(url, ok)
  }
  await rawAnswers(t, app, undefined, {
    ...all(['GET /documentation', 'GET /documentation/static/a/b'], '200'),
    ...all(
      [
        'GET /documentation-old',
        'GET /documentation/users',
        'GET /documentation/staff',
        'GET /documentation/static/../../a',
        'GET /documentation/static/..%2Fa'
      ],
      '401'
    )
  })
})
