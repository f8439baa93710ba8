import { execFile } from 'node:child_process'
import { existsSync, readFileSync, readdirSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import { promisify } from 'node:util'
import t from 'tap'
import * as exported from 'fastify-authority'
import { setEnv } from './guide/service.js'
import { summary } from './helpers.js'
import { freePort } from './postgres/server.js'

const readme = readFileSync('README.md', 'utf8')
/** The README's code blocks that start with their file's name. */
const files = Object.fromEntries(
  [...readme.matchAll(/```\w+\n((?:\/\/|#) (\S+)\n[^]*?)```/g)].map(([, text, name]) => [name, text])
)

const blockWith = text => [...readme.matchAll(/^```\w+\n([^]*?)^```/gm)].find(([, code]) => code.includes(text))[1]
const withMain = script => script.replace('npx fastify-authority', `node ${JSON.stringify(resolve('dist/cli/main.js'))}`)

const SECRET = 'for these tests alone, and long enough'
const PROJECTS = 'app.delete(\'/orgs/:org/projects/:id\', async () => \'deleted\')\n'

/** The first screen's server with the logon that imports this package. */
const serverWith = name => files['server.mjs'].replace(/^const authenticate .*\n/m, () => blockWith(`from '${name}'`))

/** Builds that server in this process, with no log and no port, and with these routes as well. */
async function appWith (t, name, routes = '', policy = files['policy.yaml']) {
  const server = serverWith(name).replace('logger: true', '')
    .replace('\'policy.yaml\'', 'new URL(\'policy.yaml\', import.meta.url)')
    .replace(/await app\.listen.*/, `${routes}\nexport default app`)
  const folder = t.testdir({ 'server.mjs': server, 'policy.yaml': policy })
  setEnv(t, { JWT_SECRET: SECRET, SESSION_SECRET: SECRET })
  const { default: app } = await import(pathToFileURL(join(folder, 'server.mjs')))
  t.teardown(() => app.close())
  return app
}

async function answerByToken (app, line, claims) {
  const [method, url] = line.split(' ')
  const token = app.jwt.sign({ sub: 'eve', aud: 'shop', exp: Math.floor(Date.now() / 1000) + 60, ...claims })
  return summary(await app.inject({ method, url, headers: { authorization: `Bearer ${token}` } }))
}

/** Runs a block on a free port, and gives the statuses and `Allow` headers that curl printed. */
async function paste (script, cwd) {
  const port = await freePort()
  const local = withMain(script).replace(/^npm install .*\n/, '').replaceAll(/localhost:\d+/g, `localhost:${port}`)
  const env = { ...process.env, PORT: port, no_proxy: 'localhost' }
  const { stdout } = await promisify(execFile)('sh', ['-c', `${local}kill $!`], { cwd, env })
  return stdout.match(/(?<=HTTP\/1.1 )\d+|(?<=^allow: ).*/gm)
}

t.test('the first screen works when it is pasted whole', async t => {
  // The folder is inside the checkout, so the packages resolve with no install.
  t.strictSame(await paste(blockWith('npm install'), t.testdir(files)), ['401', '403', '405', 'GET, HEAD', '200'])
  t.match(readme, 'get 401, 403, 405 with `Allow: GET, HEAD`, and 200')
})

t.test('a token brings its roles, unless it is for another service or has no end', async t => {
  const app = await appWith(t, '@fastify/jwt')
  const roles = ['clerk']
  t.equal(await answerByToken(app, 'GET /orders/7', { roles }), '200')
  t.equal(await answerByToken(app, 'DELETE /orders/7', { roles }), '405 GET, HEAD')
  t.equal(await answerByToken(app, 'GET /orders/7'), '403')
  for (const flaw of [{ aud: 'mail' }, { aud: undefined }, { exp: 1 }, { exp: undefined }, { sub: undefined }]) {
    t.equal(await answerByToken(app, 'GET /orders/7', { roles, ...flaw }), '401', Object.entries(flaw).join())
  }
})

t.test('a session logs on the user whom a public route has put in it', async t => {
  const app = await appWith(t, '@fastify/session', `
    app.post('/logon', { config: { authority: 'public' } }, async request => {
      request.session.options({ secure: false })
      request.session.userId = 'ana'
    })`)
  const cookies = { sessionId: (await app.inject({ method: 'POST', url: '/logon' })).cookies[0].value }
  t.equal(summary(await app.inject('/orders/7')), '401')
  t.equal(summary(await app.inject({ url: '/orders/7', cookies })), '200')
  t.equal(summary(await app.inject({ url: '/payroll', cookies })), '403')
})

t.test('a role per organisation', async t => {
  const policy = blockWith('per: org')

  await t.test('holds in its own alone, from the policy or from a token', async t => {
    const app = await appWith(t, '@fastify/jwt', PROJECTS, policy)
    for (const claims of [{ sub: 'ana' }, { roles: [{ role: 'admin', with: { org: 'acme' } }] }]) {
      t.equal(await answerByToken(app, 'DELETE /orgs/acme/projects/1', claims), '200')
      t.equal(await answerByToken(app, 'DELETE /orgs/bolt/projects/1', claims), '403')
    }
  })

  await t.test('stops start-up with a rule that reaches another', async t => {
    const wide = policy.replace('$role.org/', '')
    await t.rejects(appWith(t, '@fastify/jwt', PROJECTS, wide), { code: 'FST_AUTHORITY_INVALID_POLICY' })
  })

  await t.test('shows in who and diff', async t => {
    const cwd = t.testdir({
      'server.mjs': serverWith('@fastify/jwt').replace('await app.listen', `${PROJECTS}$&`),
      'policy.yaml': policy,
      'proposed.yaml': `${policy}  ben: [{ role: admin, with: { org: bolt } }]\n`
    })
    const options = { cwd, env: { ...process.env, JWT_SECRET: SECRET } }
    const [who, diff] = await Promise.all(blockWith(' who ').trim().split('\n').map(line =>
      promisify(execFile)('sh', ['-c', withMain(line)], options).catch(error => error)))
    t.match(who.stdout, /ana +through admin/)
    t.matchStrict(diff, { code: 1, stdout: /user ben\n +\+ gains +DELETE \/orgs\/bolt\/projects\// })
  })
})

t.test('every link in the docs leads somewhere, and the README lists every page', async t => {
  const pages = readdirSync('docs').filter(name => name.endsWith('.md')).map(name => `docs/${name}`)
  const anchorsOf = file => [...readFileSync(file, 'utf8').matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title.toLowerCase().replace(/[^\w -]/g, '').replaceAll(' ', '-'))
  const broken = ['README.md', ...pages].flatMap(page => [
    ...readFileSync(page, 'utf8').matchAll(/\]\((?!https:)([^)#]*)(?:#([^)]*))?\)/g)
  ].flatMap(([link, path, anchor]) => {
    const target = path === '' ? page : join(page, '..', path)
    return existsSync(target) && (anchor === undefined || anchorsOf(target).includes(anchor)) ? [] : `${page}: ${link}`
  }))
  t.strictSame(broken, [])
  t.strictSame(pages.filter(page => !readme.includes(`(${page})`)), [])
})

t.test('the exports are those promised, and each export and error code is in the reference', async t => {
  t.strictSame(Object.keys(exported), ['DUMMY', 'basic', 'bearer', 'default', 'defineAuthObject', 'definePolicy'])
  t.strictSame(Object.keys(await import('fastify-authority/postgres')), ['postgresPolicy'])
  t.strictSame(Object.keys(await import('fastify-authority/sql')), ['toSql'])
  t.strictSame(Object.keys(await import('fastify-authority/prisma')), ['toPrisma'])
  t.strictSame(Object.keys(await import('fastify-authority/mongo')), ['toMongo'])
  const types = [
    ...readFileSync('lib/index.ts', 'utf8').matchAll(/export type \{ (.*) \}/g)
  ].flatMap(([, names]) => names.split(', '))
  const codes = [...readFileSync('lib/errors.ts', 'utf8').matchAll(/FST_AUTHORITY_(\w+)/g)].map(([, code]) => code)
  const reference = readFileSync('docs/api.md', 'utf8')
  const found = [
    ...Object.keys(exported).filter(name => name !== 'default'),
    ...types,
    ...codes
  ].filter(name => !reference.includes(`\`${name}`))
  t.strictSame(found, [])
})
