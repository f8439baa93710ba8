// Needs its own process: it makes a folder for the root test.
import { spawnSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { hashSync } from 'bcrypt'
import t from 'tap'
import { basicHeader, ok, summary } from '../helpers.js'
import { at } from '../model/service.js'

const here = fileURLToPath(new URL('.', import.meta.url))
const out = t.testdir({
  'policy.yaml': readFileSync(join(here, 'policy.yaml')),
  'users.htpasswd': ['ana', 'ben', 'cem'].map(user => `${user}:${hashSync('secret', 4)}\n`).join('')
})
const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc')
const emitAfresh = ['--noEmit', 'false', '--outDir', out, '--incremental', 'false', '--tsBuildInfoFile', 'null']
const compiled = spawnSync(process.execPath, [tsc, '-p', here, ...emitAfresh, '--listFiles'], { encoding: 'utf8' })
const lines = compiled.stdout.split(/\r?\n/)

t.test('what must compile does, and what must not does not', async t => {
  t.strictSame(lines.filter(line => line.includes('error TS')), [])
  t.equal(compiled.status, 0, 'tsc succeeds', { stderr: compiled.stderr })
})

t.test('no declaration that a user can reach has any in it', async t => {
  const dist = join(here, '../../dist/')
  const declarations = lines.filter(line => join(line).startsWith(dist))
  const codeOf = file => readFileSync(file, 'utf8').replace(/\/\*[^]*?\*\/|'.*?'|".*?"/g, '')
  t.ok(declarations.some(file => file.endsWith('index.d.ts')), 'the built declarations were read')
  t.strictSame(declarations.filter(file => /\bany\b/.test(codeOf(file))), [])
})

t.test('the compiled shop behaves as its policy reads', async t => {
  const before = process.cwd()
  process.chdir(out)
  const { app } = await import(pathToFileURL(join(out, 'shop.js'))).finally(() => process.chdir(before))
  t.teardown(() => app.close())
  app.route({ method: ['GET', 'POST', 'DELETE'], url: '/channel/:id/', handler: ok })
  app.route({ method: ['GET', 'PUT'], url: '/users/:id/settings', handler: ok })

  const IN_PERIOD = '2027-02-01T12:00:00Z'
  const expectations = [
    [undefined, 'GET /health', '200'],
    [undefined, 'GET /orders/1', '401'],
    ['ben', 'GET /orders/1', '403'],
    ['ben', 'POST /orders/1/refund', '200', { amount: 500, currency: 'GBP' }],
    ['ben', 'POST /orders/1/refund', '403', { amount: 500.01, currency: 'GBP' }],
    ['ben', 'POST /orders/1/refund', '403', { amount: -1, currency: 'EUR' }],
    ['ben', 'POST /orders/1/refund', '400', { amount: 5, currency: 'USD' }],
    ['ben', 'GET /orders/1/refund', '405 POST'],
    ['ana', 'POST /orders/1/refund', '403', { amount: 5, currency: 'EUR' }],
    ['ana', 'GET /channel/123/', '200'],
    ['ana', 'HEAD /channel/123/', '200'],
    ['ana', 'POST /channel/123/', '405 GET, HEAD'],
    ['ana', 'GET /channel/audit/', '403'],
    ['ben', 'GET /channel/AUDIT/', '403'],
    ['ben', 'POST /channel/124/', '200'],
    ['ben', 'POST /channel/125/', '405 GET, HEAD'],
    ['ben', 'DELETE /channel/123/', '405 GET, HEAD, POST'],
    ['ben', 'POST /channel/123/', '405 GET, HEAD', undefined, '2026-12-31T23:59:59.999Z'],
    ['ben', 'POST /channel/123/', '200', undefined, '2027-01-01T00:00:00.000Z'],
    ['ben', 'POST /channel/123/', '200', undefined, '2027-03-31T23:59:59.999Z'],
    ['ben', 'POST /channel/123/', '405 GET, HEAD', undefined, '2027-04-01T00:00:00.000Z'],
    ['cem', 'PUT /users/cem/settings', '200'],
    ['cem', 'GET /users/ana/settings', '403'],
    ['cem', 'GET /channel/123/', '403']
  ]
  for (const [user, line, expected, body, time = IN_PERIOD] of expectations) {
    const [method, url] = line.split(' ')
    const response = await at(Date.parse(time), () =>
      app.inject({ method, url, body, headers: user && basicHeader(user, 'secret') }))
    t.equal(summary(response), expected, `${user ?? 'nobody'}: ${line} gives ${expected}`)
  }
})
