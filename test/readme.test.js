import { execFile } from 'node:child_process'
import { existsSync, readFileSync, readdirSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { promisify } from 'node:util'
import t from 'tap'
import * as exported from 'fastify-authority'
import { freePort } from './sources/postgres-server.js'

const readme = readFileSync('README.md', 'utf8')
/** The README's code blocks that start with their file's name. */
const files = Object.fromEntries([...readme.matchAll(/```\w+\n((?:\/\/|#) (\S+)\n[^]*?)```/g)].map(([, text, name]) => [name, text]))

const scripts = [...readme.matchAll(/```sh\nnpm install .*\n([^]*?)```/g)].map(([, script]) => script)

/** Runs a block on a free port, and gives the statuses and `Allow` headers that curl printed. */
async function paste (script, cwd) {
  const port = await freePort()
  const local = script
    .replace('npx fastify-authority', `node ${JSON.stringify(resolve('dist/cli/main.js'))}`)
    .replaceAll(/localhost:\d+/g, `localhost:${port}`)
  const env = { ...process.env, PORT: port, no_proxy: 'localhost' }
  const { stdout } = await promisify(execFile)('sh', ['-c', `${local}kill $!`], { cwd, env })
  return stdout.match(/(?<=HTTP\/1.1 )\d+|(?<=^allow: ).*/gm)
}

t.test('the first screen, and then the refund, work when they are pasted whole', async t => {
  // The folder is inside the checkout, so the packages resolve with no install.
  const cwd = t.testdir(files)
  t.same(await paste(scripts[0], cwd), ['401', '403', '405', 'GET, HEAD', '200'])
  t.match(readme, 'get 401, 403, 405 with `Allow: GET, HEAD`, and 200')
  t.same(await paste(scripts[1], cwd), ['200', '403'])
  t.match(readme, 'gets 200, and the second 403')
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
