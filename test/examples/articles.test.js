import t from 'tap'
import build from '../../examples/articles/app.js'
import { Store } from '../../examples/articles/store.js'
import { run } from '../cli/run.js'

const NOBODY = undefined
const USERS = [NOBODY, 'ana', 'ben', 'eve', 'max']
const IDS = ['bridge', 'cup', 'derby', 'mayor']

// What the README promises, article by article. The drafts are cup and mayor.
const RIGHTS = new Map([
  [NOBODY, { read: ['bridge', 'derby'], edit: [], editor: [] }],
  ['ana', { read: ['bridge', 'cup', 'derby'], edit: ['bridge', 'cup'], editor: [] }],
  ['ben', { read: ['bridge', 'derby', 'mayor'], edit: ['derby', 'mayor'], editor: [] }],
  ['eve', { read: ['bridge', 'cup', 'derby'], edit: ['cup', 'derby'], editor: ['cup', 'derby'] }],
  ['max', { read: IDS, edit: IDS, editor: IDS }]
])
const FEES = { bridge: 120, cup: 150, derby: 90, mayor: 300 }
const OTHER_SECTION = { bridge: 'sport', cup: 'news', derby: 'news', mayor: 'sport' }
const DRAFT = { section: 'news', title: 'Flood', text: 'Rising.' }

/** The service. `queries` has the statements on articles of the latest request, with the number of rows each gave. */
async function service (t) {
  const store = new Store()
  const app = await build({ store })
  t.teardown(() => app.close())

  const queries = []
  const prepare = store.db.prepare.bind(store.db)
  store.db.prepare = (sql, values) => {
    const statement = prepare(sql, values)
    const query = { sql, rows: 0 }
    if (sql.includes('articles')) queries.push(query)
    const getAsObject = statement.getAsObject.bind(statement)
    statement.getAsObject = () => {
      query.rows++
      return getAsObject()
    }
    return statement
  }

  function ask (user, line, payload) {
    queries.length = 0
    const [method, url] = line.split(' ')
    return app.inject({ method, url, payload, headers: user ? { authorization: `Bearer ${user}` } : {} })
  }
  const status = async (...request) => (await ask(...request)).statusCode
  const json = async (...request) => (await ask(...request)).json()
  const table = () => store.db.exec('SELECT * FROM articles ORDER BY id')[0].values

  /** Sends a request, says whether it changed the table, and undoes that. */
  async function attempt (...request) {
    const before = JSON.stringify(table())
    store.db.run('BEGIN')
    const response = await ask(...request)
    const changed = JSON.stringify(table()) !== before
    store.db.run('ROLLBACK')
    return { status: response.statusCode, body: response.json(), changed }
  }
  return { store, queries, ask, status, json, attempt }
}

const idsOf = ({ articles }) => articles.map(({ id }) => id)

t.test('anyone reads what is published, and a draft is for its author and its editors', async t => {
  const { status, json } = await service(t)
  for (const [user, { read }] of RIGHTS) {
    const list = await json(user, 'GET /articles')
    t.strictSame([list.total, idsOf(list)], [read.length, read], `the list of ${user}`)
    for (const id of IDS) t.equal(await status(user, `GET /articles/${id}`), read.includes(id) ? 200 : 404)
  }
  t.equal(await status('stale', 'GET /articles'), 401, 'a bad token does not pass as a visitor')
})

t.test('an author edits only their own, and an editor those of their section', async t => {
  const { attempt } = await service(t)
  for (const [user, { read, edit }] of RIGHTS) {
    for (const id of IDS) {
      const refusal = user === NOBODY ? 401 : read.includes(id) ? 403 : 404
      const expected = edit.includes(id)
        ? { status: 200, changed: true, body: { id, text: 'New.' } }
        : { status: refusal, changed: false }
      t.hasStrict(await attempt(user, `PATCH /articles/${id}`, { text: 'New.' }), expected, `${user} on ${id}`)
    }
  }
})

t.test('an edit changes only the fields that it names, in one article', async t => {
  const { json } = await service(t)
  const { articles } = await json('max', 'GET /articles')
  await json('ana', 'PATCH /articles/cup', { text: "'; DROP TABLE articles; --" })
  articles[1].text = "'; DROP TABLE articles; --"
  t.strictSame((await json('max', 'GET /articles')).articles, articles)
})

t.test('a draft is written by an author, and published by an editor of its section', async t => {
  const { ask, status, json } = await service(t)
  t.strictSame(
    [await status(NOBODY, 'POST /articles', DRAFT), await status('eve', 'POST /articles', DRAFT)],
    [401, 405]
  )
  const created = await ask('ben', 'POST /articles', DRAFT)
  t.equal(created.statusCode, 201)
  t.hasStrict(created.json(), { ...DRAFT, author: 2, status: 'draft' })
  t.notOk('fee' in created.json())

  const url = created.headers.location
  for (const user of [NOBODY, 'ana', 'eve']) t.equal(await status(user, `GET ${url}`), 404)
  t.strictSame([await status('ben', `POST ${url}/publish`), await status('eve', `POST ${url}/publish`)], [403, 404])
  t.equal(await status('max', `POST ${url}/publish`), 200)
  t.hasStrict(await json(NOBODY, `GET ${url}`), { ...DRAFT, status: 'published' })
})

t.test('a move needs the right in both sections', async t => {
  const { store, attempt, status, json } = await service(t)
  for (const user of USERS) {
    for (const id of IDS) {
      const { changed } = await attempt(user, `PATCH /articles/${id}`, { section: OTHER_SECTION[id], text: 'New.' })
      t.equal(changed, user === 'max', `${user} on ${id}`)
    }
  }
  t.equal(await status('eve', 'PATCH /articles/cup', { section: 'news' }), 403, 'out of her section')
  t.equal(await status('ana', 'PATCH /articles/cup', { section: 'sport' }), 200, 'to name its own section is no move')

  t.hasStrict(await json('max', 'PATCH /articles/cup', { section: 'news' }), { section: 'news', status: 'draft' })
  t.equal(await status('eve', 'GET /articles/cup'), 404, 'the draft has left its old editor')

  store.db.run("UPDATE articles SET author = 3 WHERE id = 'bridge'")
  t.equal(await status('eve', 'PATCH /articles/bridge', { section: 'sport' }), 403, 'into her section')
})

t.test('an author who edits another section cannot publish their own article, or pull it in for its fee', async t => {
  const { store, attempt } = await service(t)
  t.capture(store, 'userWith', () => ({ id: 3, roles: ['author'] }))
  store.db.run("UPDATE articles SET author = 3 WHERE id = 'mayor'")
  const { body } = await attempt('eve', 'PATCH /articles/mayor', { text: 'New.' })
  t.strictSame([body.text, body.fee, body.can.moveTo], ['New.', undefined, []])
  t.hasStrict(await attempt('eve', 'PATCH /articles/mayor', { section: 'sport' }), { status: 403, changed: false })
  t.hasStrict(await attempt('eve', 'POST /articles/mayor/publish'), { status: 403, changed: false })
})

t.test('no body sets an author, a status, a fee or an id', async t => {
  const { attempt } = await service(t)
  const refused = { status: 400, changed: false }
  for (const field of [{ author: 2 }, { status: 'published' }, { fee: 150 }, { id: 'x' }, { section: 'SPORT' }]) {
    t.hasStrict(await attempt('ana', 'PATCH /articles/cup', field), refused)
    t.hasStrict(await attempt('ana', 'POST /articles', { ...DRAFT, ...field }), refused)
  }
})

/** Every way to ask about one article. */
const requestsFor = id => [
  [`GET /articles/${id}`],
  [`HEAD /articles/${id}`],
  [`OPTIONS /articles/${id}`],
  [`DELETE /articles/${id}`],
  [`PATCH /articles/${id}`, {}],
  [`PATCH /articles/${id}`, { title: '' }],
  [`PATCH /articles/${id}`, { section: 'news' }],
  [`PATCH /articles/${id}`, { section: 'sport' }],
  [`POST /articles/${id}/publish`]
]

t.test('by every route, a hidden draft looks just like a missing article', async t => {
  const [present, absent] = [await service(t), await service(t)]
  const seen = ({ statusCode, headers, body }) => ({ statusCode, headers: { ...headers, date: undefined }, body })
  for (const [user, { read }] of RIGHTS) {
    const hidden = IDS.filter(id => !read.includes(id))
    for (const each of [present, absent]) each.store.db.run('BEGIN')
    for (const id of hidden) absent.store.db.run('DELETE FROM articles WHERE id = ?', [id])
    const lists = [['GET /articles'], ['GET /articles?limit=1&offset=1'], ['GET /articles?status=draft'], ['GET /me']]
    for (const request of [...lists, ...hidden.flatMap(requestsFor)]) {
      const [first, second] = [await present.ask(user, ...request), await absent.ask(user, ...request)]
      t.strictSame(seen(first), seen(second), `${user}: ${request[0]}`)
    }
    for (const each of [present, absent]) each.store.db.run('ROLLBACK')
  }
})

t.test('by every route, a fee is shown only to an editor of the section', async t => {
  const { attempt, json } = await service(t)
  for (const [user, { editor }] of RIGHTS) {
    const feeOf = id => editor.includes(id) ? FEES[id] : undefined
    for (const { id, fee } of (await json(user, 'GET /articles')).articles) t.equal(fee, feeOf(id))
    for (const id of IDS) {
      for (const request of requestsFor(id).filter(([line]) => /^(GET|PATCH|POST)/.test(line))) {
        const { status, body } = await attempt(user, ...request)
        const shown = JSON.stringify(body).includes(FEES[id])
        t.equal(shown, status === 200 && editor.includes(id), `${user}: ${request[0]}`)
      }
    }
  }
})

t.test('a new column stays private', async t => {
  const { store, ask } = await service(t)
  store.db.run("ALTER TABLE articles ADD COLUMN source TEXT DEFAULT 'a clerk'")
  t.notMatch((await ask('max', 'GET /articles')).body, 'a clerk')
})

t.test('a list is filtered and paged in SQL', async t => {
  const { store, queries, status, json } = await service(t)
  // Of these 300, ana sees every third.
  store.db.run(`
    WITH RECURSIVE numbers (n) AS (SELECT 100 UNION SELECT n + 1 FROM numbers WHERE n < 399)
    INSERT INTO articles SELECT 'a' || n, iif(n % 3, 2, 1), 'news', 'draft', 'A' || n, '', 1 FROM numbers`)

  const page = await json('ana', 'GET /articles?limit=3&offset=10')
  t.strictSame([page.total, idsOf(page)], [103, ['a132', 'a135', 'a138']])
  t.strictSame(queries.map(({ rows }) => rows), [3, 1], 'the database gave only the page and the count')
  t.equal((await json('ana', 'GET /articles')).articles.length, 20)
  t.strictSame(idsOf(await json('ana', 'GET /articles?offset=100')), ['bridge', 'cup', 'derby'])
  for (const query of ['limit=0', 'limit=-1', 'limit=101', 'limit=1.5', 'offset=-1', 'offset=1e30', 'limit=1;']) {
    t.equal(await status('ana', `GET /articles?${query}`), 400, query)
  }
})

t.test('an owner check and its handler share one query', async t => {
  const { queries, status } = await service(t)
  const rows = [
    [['ana', 'PATCH /articles/cup', { text: 'New.' }], 200, ['SELECT', 'UPDATE']],
    [['eve', 'POST /articles/cup/publish'], 200, ['SELECT', 'UPDATE']],
    [['max', 'PATCH /articles/cup', { section: 'news' }], 200, ['SELECT', 'UPDATE']],
    [['ana', 'PATCH /articles/derby', { text: 'New.' }], 403, ['SELECT']],
    [[NOBODY, 'PATCH /articles/derby', { text: 'New.' }], 401, []]
  ]
  for (const [request, expected, statements] of rows) {
    t.equal(await status(...request), expected)
    t.strictSame(queries.map(({ sql }) => sql.split(' ')[0]), statements)
  }
})

t.test('an article that is moved between the check and the write is left alone', async t => {
  const { store, status, json } = await service(t)
  const update = store.update.bind(store)
  store.update = (...change) => {
    store.db.run("UPDATE articles SET section = 'news' WHERE id = 'cup'")
    return update(...change)
  }
  t.equal(await status('eve', 'PATCH /articles/cup', { text: 'New.' }), 409)
  t.hasStrict(await json('max', 'GET /articles/cup'), { text: 'Notes so far.' })
})

t.test('/me names the routes that the user can use', async t => {
  const { json } = await service(t)
  async function menuOf (user) {
    const me = await json(user, 'GET /me')
    const routes = me.routes.filter(({ method }) => method !== 'HEAD')
    return [me.user, ...routes.map(each => `${each.method} ${each.route}${each.conditional ? '?' : ''}`).sort()]
  }
  const reading = ['GET /articles', 'GET /articles/:id', 'GET /me']
  t.strictSame(await menuOf(NOBODY), [null, ...reading])
  t.strictSame(await menuOf('ana'), [1, ...reading, 'PATCH /articles/:id?', 'POST /articles?'])
  t.strictSame(await menuOf('eve'), [3, ...reading, 'PATCH /articles/:id?', 'POST /articles/:id/publish?'])
})

t.test('an article\'s "can" says just what the server then does', async t => {
  const { attempt, json } = await service(t)
  for (const user of USERS) {
    const passes = async (...request) => (await attempt(user, ...request)).status === 200
    for (const { id, can } of (await json(user, 'GET /articles')).articles) {
      const section = OTHER_SECTION[id]
      t.strictSame(can, {
        edit: await passes(`PATCH /articles/${id}`, { text: 'New.' }),
        publish: await passes(`POST /articles/${id}/publish`),
        moveTo: await passes(`PATCH /articles/${id}`, { section }) ? [section] : []
      }, `${user} on ${id}`)
    }
  }
})

t.test('the policy passes its own cases, and lint', async t => {
  const [policy, cases, app] = ['policy.yaml', 'policy.cases.yaml', 'app.js'].map(name => `examples/articles/${name}`)
  t.matchStrict(await run(['test', policy, cases, '--app', app]), { code: 0, stdout: /^ok 10 /m })
  t.hasStrict(await run(['lint', policy, '--app', app, '--strict']), { code: 0 })
})
