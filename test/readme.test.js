import { execFile } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, readFileSync, readdirSync } from 'node:fs'
import { createServer } from 'node:net'
import { join, resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import { promisify } from 'node:util'
import t from 'tap'
import * as exported from 'fastify-authority'
import { answerTo, guardedApp } from './helpers.js'

const readme = readFileSync('README.md', 'utf8')
/** The README's code blocks that start with their file's name. */
const files = Object.fromEntries([...readme.matchAll(/```\w+\n((?:\/\/|#) (\S+)\n[^]*?)```/g)].map(([, text, name]) => [name, text]))

async function freePort () {
  const server = createServer()
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const { port } = server.address()
  await once(server.close(), 'close')
  return port
}

t.test('the first screen works when it is pasted whole', async t => {
  const port = await freePort()
  // The folder is inside the checkout, so the package and Fastify resolve with no install.
  const script = readme.match(/```sh\nnpm install .*\n([^]*?)```/)[1]
    .replace('npx fastify-authority', `node ${JSON.stringify(resolve('dist/cli/main.js'))}`)
    .replaceAll('localhost:3000', `localhost:${port}`)
  const options = { cwd: t.testdir(files), env: { ...process.env, PORT: port, no_proxy: 'localhost' } }
  const { stdout } = await promisify(execFile)('sh', ['-c', `${script}kill $!`], options)

  t.same(stdout.match(/(?<=HTTP\/1.1 )\d+|(?<=^allow: ).*/gm), ['401', '403', '405', 'GET, HEAD', '200'])
  t.match(readme, 'get 401, 403, 405 with `Allow: GET, HEAD`, and 200')
})

t.test('the authorisation object works as written', async t => {
  const folder = t.testdir(files)
  const { default: refunds, Refund } = await import(pathToFileURL(join(folder, 'refund.mjs')))
  const app = await guardedApp(t, { policy: join(folder, 'refund.yaml'), objects: [Refund] })
  await app.register(refunds)
  const refund = (amount, currency) => answerTo(app, 'POST /orders/7/refund', 'ana', { body: { amount, currency } })
  t.same([await refund(500, 'EUR'), await refund(501, 'EUR'), await refund(5, 'GBP')], ['200', '403', '403'])
})

t.test('every link in the docs leads somewhere, and the README lists every page', async t => {
  const pages = readdirSync('docs').filter(name => name.endsWith('.md')).map(name => `docs/${name}`)
  const anchorsOf = file => [...readFileSync(file, 'utf8').matchAll(/^#+ (.*)/gm)].map(([, title]) => title.toLowerCase().replace(/[^\w -]/g, '').replaceAll(' ', '-'))
  const broken = ['README.md', ...pages].flatMap(page => [...readFileSync(page, 'utf8').matchAll(/\]\((?!https:)([^)#]*)(?:#([^)]*))?\)/g)].flatMap(([link, path, anchor]) => {
    const target = path === '' ? page : join(page, '..', path)
    return existsSync(target) && (anchor === undefined || anchorsOf(target).includes(anchor)) ? [] : `${page}: ${link}`
  }))
  t.same(broken, [])
  t.same(pages.filter(page => !readme.includes(`(${page})`)), [])
})

t.test('the exports are those promised, and each export and error code is in the reference', async t => {
  t.same(Object.keys(exported), ['DUMMY', 'basic', 'bearer', 'default', 'defineAuthObject', 'definePolicy'])
  t.same(Object.keys(await import('fastify-authority/postgres')), ['postgresPolicy'])
  t.same(Object.keys(await import('fastify-authority/sql')), ['toSql'])
  const types = [...readFileSync('lib/index.ts', 'utf8').matchAll(/export type \{ (.*) \}/g)].flatMap(([, names]) => names.split(', '))
  const codes = [...readFileSync('lib/errors.ts', 'utf8').matchAll(/FST_AUTHORITY_(\w+)/g)].map(([, code]) => code)
  const reference = readFileSync('docs/api.md', 'utf8')
  t.same([...Object.keys(exported).filter(name => name !== 'default'), ...types, ...codes].filter(name => !reference.includes(`\`${name}`)), [])
})
