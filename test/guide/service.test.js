import { resolve } from 'node:path'
import t from 'tap'
import { SERVICE, commandsOf, filesAfter } from './page.js'
import { appAfter, appOf, ask, hostOf } from './service.js'
import { checkCurls, run, serve } from './shell.js'

const [FIRST] = SERVICE
const MAIN = resolve('dist/cli/main.js')

t.test('the first policy works as written', async t => {
  const folder = t.testdir(filesAfter([FIRST]))
  const main = `"${process.execPath}" "${MAIN}"`
  const follow = start => run(folder, 'sh', '-c', commandsOf(FIRST, start)[0].replace('npx fastify-authority', main))
  await follow('for user')
  await checkCurls(t, FIRST, await serve(t, folder, 'server.js'))
  t.match(await follow('npx fastify-authority explain'), /200[^]*policy\.yaml:8/)
  await t.resolves(follow('npx fastify-authority lint'))
})

for (const [index, task] of [...SERVICE.entries()].slice(1)) {
  t.test(`"${task}" works with only the tasks before it`, async t => {
    await checkCurls(t, task, await hostOf(await appAfter(t, SERVICE.slice(0, index + 1))))
  })
}

t.test('a refund is held to an amount that pg gives as text, and to an age', async t => {
  await checkCurls(t, 'Amounts and times', await hostOf(await appAfter(t, [FIRST, 'Amounts and times'])))
})

t.test('no later task spoils an earlier one, and lint has no warning for the whole', async t => {
  const host = await hostOf(await appAfter(t, SERVICE))
  for (const task of SERVICE) await checkCurls(t, task, host)
  await t.resolves(run(t.testdirName, process.execPath, MAIN, 'lint', 'policy.yaml', '--app', 'app.js', '--strict'))
})

t.test('an edit is saved for the owner alone, and its body changes nothing but the title', async t => {
  const app = await appAfter(t, SERVICE)
  const edit = async (user, body) => (await ask(app, 'PUT /articles/1', user, { body })).statusCode
  t.equal(await edit('ana', { title: 'Green tea', owner: 'ben', fee: 1 }), 200)
  t.equal(await edit('ben', { title: 'Mine', owner: 'ben' }), 403)
  t.equal(await edit(undefined, { title: 'Mine' }), 401)
  t.strictSame((await ask(app, 'GET /articles/1', 'max')).json(), { title: 'Green tea', fee: 90 })
})

t.test('the list, the single articles and the front end agree for everyone', async t => {
  const app = await appAfter(t, SERVICE)
  for (const user of [undefined, 'ana', 'ben', 'max']) {
    const readable = []
    const editable = []
    for (const id of [1, 2, 3]) {
      if ((await ask(app, `GET /articles/${id}`, user)).statusCode === 200) readable.push(id)
      const edit = await ask(app, `PUT /articles/${id}`, user, { body: { title: 'New' } })
      if (edit.statusCode === 200) editable.push(id)
    }
    t.strictSame((await ask(app, 'GET /articles', user)).json(), readable)
    t.strictSame((await ask(app, 'GET /me', user)).json().editable, editable)
  }
  t.equal((await ask(app, 'GET /articles/2')).body, (await ask(app, 'GET /articles/9')).body, 'a draft looks missing')
  t.equal(app.authority.profile('ben').can('PUT', '/articles/1'), true, 'the URL alone says yes to a non-owner')
})

t.test('an owner that is a number matches $user.id', async t => {
  const files = filesAfter(SERVICE)
  const numbered = files['articles.js'].replace('Type.String()', 'Type.Integer()')
    .replaceAll('\'ana\'', 7).replace('\'ben\'', 8)
  const authenticate = { challenge: 'Test', identify: () => ({ id: 7, roles: ['author'] }) }
  const app = await appOf(t, { ...files, 'articles.js': numbered }, { authenticate })
  t.strictSame((await ask(app, 'GET /me')).json().editable, [1, 2])
})
