import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, readFileSync, readdirSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { createInterface } from 'node:readline'
import { pathToFileURL } from 'node:url'
import t from 'tap'
import * as exported from 'fastify-authority'
import { answerTo, basicHeader, guardedApp } from './helpers.js'

const readme = readFileSync('README.md', 'utf8')
/** The README's code blocks that start with their file's name. */
const files = Object.fromEntries([...readme.matchAll(/```\w+\n((?:\/\/|#) (\S+)\n[^]*?)```/g)].map(([, text, name]) => [name, text]))

t.test('the first screen works as written', async t => {
  // The folder is inside the checkout, so the package and Fastify resolve.
  const cwd = t.testdir(files)
  const [, password, command] = readme.match(/^echo (\S+) \| npx fastify-authority (.*)$/m)
  execFileSync(process.execPath, [resolve('dist/cli/main.js'), ...command.split(' ')], { cwd, input: `${password}\n`, stdio: 'pipe' })

  const server = spawn(process.execPath, [readme.match(/^node (\S+) &$/m)[1]], { cwd, env: { ...process.env, PORT: '0' } })
  t.teardown(() => server.kill())
  const [line] = await once(createInterface(server.stdout), 'line')
  const origin = JSON.parse(line).msg.match(/http:\S+/)[0]

  const curls = [...readme.matchAll(/^curl -i (?:-u (\w+):(\w+) )?(?:-X (\w+) )?localhost:3000(\S+) +# (\d+)(?:, Allow: (.*))?$/gm)]
  t.same(curls.map(match => match[5]), ['401', '403', '405', '200'])
  for (const [curl, user, password, method, path, status, allow = null] of curls) {
    const response = await fetch(origin + path, { method, headers: user && basicHeader(user, password) })
    t.same([response.status, response.headers.get('allow')], [Number(status), allow], curl)
  }
})

t.test('the authorisation object works as written', async t => {
  const folder = t.testdir(files)
  const { default: refunds, Refund } = await import(pathToFileURL(join(folder, 'refund.mjs')))
  const app = await guardedApp(t, { policy: join(folder, 'refund.yaml'), objects: [Refund] })
  await app.register(refunds)
  const refund = (amount, currency) => answerTo(app, 'POST /orders/7/refund', { id: 'ana', roles: ['cashier'] }, { body: { amount, currency } })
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
