// Each export uses the package as a user of 0.1.0 did, and gives what came of it as plain data. record.js calls them on
// that version, and released.test.js on today's. `run` runs a command in the folder `stored`.
import { createRequire } from 'node:module'
import { fileURLToPath } from 'node:url'
import Fastify from 'fastify'
import authority, { basic } from 'fastify-authority'
import { postgresPolicy } from 'fastify-authority/postgres'
import { basicHeader, summary } from '../helpers.js'
import { at } from '../model/service.js'
import { REQUESTS, Refund, send, shop } from './shop.js'

const NOW = '2027-02-01T12:00:00Z'
const COMMANDS = [
  'lint', 'explain', 'who', 'what', 'test', 'diff', 'matrix', 'learn', 'passwd', 'push', 'pull', 'log', 'rollback'
]
const POLICIES = ['readme.yaml', 'refund.yaml', 'manual.yaml', 'learnt.yaml', 'corners.json']

const stored = name => fileURLToPath(new URL(`stored/${name}`, import.meta.url))

/** The path and type of every value within this one, such as `.rows[].cells[].rules: array`. */
function keysOf (value, path = '') {
  if (value === null || value === undefined) return []
  if (typeof value !== 'object') return [`${path}: ${typeof value}`]
  const within = Array.isArray(value)
    ? [`${path}: array`, ...value.flatMap(item => keysOf(item, `${path}[]`))]
    : Object.entries(value).flatMap(([key, item]) => keysOf(item, `${path}.${key}`))
  return [...new Set(within)].sort()
}

async function withShop (options, use) {
  const app = await shop({ policy: stored('manual.yaml'), ...options })
  return await at(Date.parse(NOW), () => use(app)).finally(() => app.close())
}

export async function exported () {
  const require = createRequire(import.meta.url)
  const names = []
  for (const entry of ['fastify-authority', 'fastify-authority/postgres']) {
    names.push(...Object.entries(await import(entry)).map(([name, value]) => `${entry} ${name}: ${typeof value}`))
  }
  for (const file of ['policy.schema.json', 'package.json']) {
    names.push(`${file}: ${typeof require(`fastify-authority/${file}`)}`)
  }
  return names
}

/** For each policy and request: what nobody, ana, ben and cem get. */
export async function verdicts () {
  const found = {}
  for (const policy of POLICIES) {
    let reason
    const onDecision = decision => { reason = decision.reason }
    await withShop({ policy: stored(policy), onDecision }, async app => {
      for (const request of REQUESTS) {
        const answers = []
        for (const user of ['-', 'ana', 'ben', 'cem']) {
          reason = 'unreported'
          answers.push(`${summary(await send(app, request, user))} ${reason}`)
        }
        found[`${policy} ${request}`] = answers.join(' | ')
      }
    })
  }
  return found
}

export async function logons () {
  const found = {}
  for (const [file, user, password] of [
    ['coffeeshop.htpasswd', 'visitor', 'coffee'],
    ['users.htpasswd', 'ana', 'sécret'],
    ['users.htpasswd', 'apr1', 'coffee']
  ]) {
    await withShop({ authenticate: basic({ realm: 'shop', htpasswd: stored(file) }) }, async app => {
      for (const tried of [password, 'wrong']) {
        const response = await app.inject({ url: '/me', headers: basicHeader(user, tried) })
        found[`${file} ${user}:${tried}`] = response.headers['www-authenticate'] ?? response.statusCode
      }
    })
  }
  return found
}

export async function errors () {
  const policy = stored('manual.yaml')
  const authenticate = basic({ realm: 'shop', htpasswd: stored('users.htpasswd') })
  const answer = (request, user, options) => withShop(options, async app => {
    const response = await send(app, request, user)
    return `${response.statusCode} ${response.json().code}`
  })
  const identifying = identify => answer('GET /me', '-', { authenticate: { challenge: 'Test', identify } })
  const starting = async (options, config) => {
    const app = Fastify()
    try {
      await app.register(authority, { policy, objects: [Refund], authenticate, ...options })
      await app.get('/', { config }, async () => 'ok').ready()
    } catch (error) {
      return error.code
    } finally {
      await app.close().catch(() => {})
    }
  }
  const flooding = () => withShop({ authenticate }, async app => {
    const attempt = (_, n) => app.inject({ url: '/me', headers: basicHeader('apr1', `wrong ${n}`) })
    const busy = (await Promise.all(Array.from({ length: 160 }, attempt))).find(each => each.statusCode !== 401)
    return `${busy?.statusCode} ${busy?.json().code}`
  })

  return {
    'a dot segment': await answer('GET /files/..%2Fa', 'ana'),
    'no logon': await answer('GET /me', '-'),
    'no rule': await answer('GET /payroll', 'ana'),
    'another method': await answer('POST /channel/123/', 'ana'),
    'too many logons': await flooding(),
    'malformed roles': await identifying(() => ({ id: 'ana', roles: [{}] })),
    'a throw of no Error': await identifying(() => AbortSignal.abort('text').throwIfAborted()),
    'a bad option': await starting({ mode: 'audit' }),
    'a bad route': await starting({}, { authority: 'open' }),
    'a bad policy': await starting({ policy: stored('manual.cases.yaml') }),
    'a bad htpasswd file': await starting({ authenticate: basic({ realm: 'shop', htpasswd: policy }) }),
    'a bad database': await starting({ policy: postgresPolicy({ connectionString: 'postgres://127.0.0.1:port/' }) })
  }
}

/** The keys of the data that the plugin gives to an app. */
export async function apiKeys () {
  const decisions = []
  return await withShop({ onDecision: decision => decisions.push(decision) }, async app => {
    for (const request of REQUESTS) await send(app, request, 'ben')
    const explained = app.authority.profile('ben').explain('POST', '/orders/7/refund')
    return keysOf({ decisions, explained, status: app.authority.status(), manifest: app.authority.manifest() })
  })
}

/** Each flag that a command's help lists, with `<>` if it takes a value. */
export async function flags (run) {
  const found = []
  for (const command of ['', ...COMMANDS]) {
    const { stdout } = await run([command, '--help'].filter(Boolean))
    for (const [, names, value = ''] of stdout.matchAll(/^ {2}((?:-\w, )?--[\w-]+)( <)?/gm)) {
      found.push(...names.split(', ').map(name => `${command} ${name}${value && ' <>'}`.trim()))
    }
  }
  return found
}

const SHOP = `--app shop.manifest.json --at ${NOW}`
const COFFEESHOP = `--app coffeeshop.manifest.json --prefix /qmacro/coffeeshop --at ${NOW}`

const COMMAND_LINES = [
  `lint coffeeshop.yaml --strict ${COFFEESHOP}`,
  `lint corners.json --strict --role publisher ${SHOP}`,
  `lint coffeeshop.yaml ${SHOP}`,
  `explain coffeeshop.yaml publisher POST /qmacro/coffeeshop/channel/124/ ${COFFEESHOP}`,
  `explain manual.yaml ben POST /orders/7/refund ${SHOP}`,
  `explain manual.yaml ana GET /pounds ${SHOP}`,
  `explain corners.json eve GET /files/acme/a --role reader --attribute tenant=acme ${SHOP}`,
  `explain corners.json ana PUT /orders/7 --accept-version 2.x ${SHOP}`,
  `who coffeeshop.yaml POST /qmacro/coffeeshop/channel/123/ ${COFFEESHOP}`,
  `who corners.json POST /orders/7/refund ${SHOP}`,
  `who corners.json GET /health ${SHOP}`,
  `what corners.json ana ${SHOP}`,
  `what corners.json cem ${SHOP}`,
  `test coffeeshop.yaml coffeeshop.cases.yaml ${COFFEESHOP}`,
  `test coffeeshop.yaml manual.cases.yaml ${COFFEESHOP}`,
  `test manual.yaml corners.cases.yaml ${SHOP}`,
  `diff manual.yaml corners.json ${SHOP}`,
  `diff manual.yaml manual.yaml ${SHOP}`,
  'diff readme.yaml manual.yaml --app shop.manifest.json --at 2026-12-01',
  `matrix corners.json ${SHOP}`,
  `matrix coffeeshop.yaml ${COFFEESHOP}`,
  'learn report.log',
  'learn report.log --generalise'
]

/** The exit code of each command line, and the keys of each command's `--json`. */
export async function commands (run) {
  const exitCodes = {}
  const printed = {}
  for (const line of COMMAND_LINES) {
    const [command, ...args] = line.split(' ')
    const { code, stdout, stderr } = await run([command, ...args, '--json'])
    if (code === 2) throw new Error(`${line}: ${stderr}`)
    exitCodes[line] = code
    printed[command] ??= []
    printed[command].push(JSON.parse(stdout))
  }
  const keys = Object.entries(printed).flatMap(([command, all]) => all.flatMap(json => keysOf(json, command)))
  return { exitCodes, keys: [...new Set(keys)].sort(), drafts: printed.learn.map(({ policy }) => policy) }
}
