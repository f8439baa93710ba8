// Each export uses the package as a user of a release did, and gives what came of it as plain data. record.js calls them
// on that release, and promises.js on today's. `run` runs a command in the release's folder `stored`.
import { createRequire } from 'node:module'
import Fastify from 'fastify'
import authority, { basic } from 'fastify-authority'
import { postgresPolicy } from 'fastify-authority/postgres'
import { basicHeader, summary } from '../helpers.js'
import { send } from './releases.js'

const COMMANDS = [
  'lint', 'explain', 'who', 'what', 'test', 'diff', 'matrix', 'learn', 'passwd', 'push', 'pull', 'log', 'rollback'
]
/** The keys whose values docs/command-line.md calls prose. */
const PROSE = ['notes', 'message', 'hint', 'why', 'text', 'description']

/** The path and type of every value within this one, such as `.rows[].cells[].rules: array`. */
function keysOf (value, path = '') {
  if (value === null || value === undefined) return []
  if (typeof value !== 'object') return [`${path}: ${typeof value}`]
  const within = Array.isArray(value)
    ? [`${path}: array`, ...value.flatMap(item => keysOf(item, `${path}[]`))]
    : Object.entries(value).flatMap(([key, item]) => keysOf(item, `${path}.${key}`))
  return [...new Set(within)].sort()
}

async function withShop ({ shop, stored, NOW }, options, use) {
  const app = await shop({ policy: stored('manual.yaml'), ...options })
  await app.ready()
  const { now } = Date
  Date.now = () => Date.parse(NOW)
  try {
    return await use(app)
  } finally {
    Date.now = now
    await app.close()
  }
}

export async function exported ({ ENTRIES }) {
  const require = createRequire(import.meta.url)
  const names = []
  for (const entry of ENTRIES) {
    names.push(...Object.entries(await import(entry)).map(([name, value]) => `${entry} ${name}: ${typeof value}`))
  }
  for (const file of ['policy.schema.json', 'package.json']) {
    names.push(`${file}: ${typeof require(`fastify-authority/${file}`)}`)
  }
  return names
}

/** For each policy and request: what nobody, ana, ben and cem get. */
export async function verdicts (release) {
  const found = {}
  for (const policy of release.POLICIES) {
    let reason
    const onDecision = decision => { reason = decision.reason }
    await withShop(release, { policy: release.stored(policy), onDecision }, async app => {
      for (const request of release.REQUESTS) {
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

export async function logons (release) {
  const found = {}
  for (const [file, user, password] of [
    ['coffeeshop.htpasswd', 'visitor', 'coffee'],
    ['users.htpasswd', 'ana', 'sécret'],
    ['users.htpasswd', 'apr1', 'coffee']
  ]) {
    const authenticate = basic({ realm: 'shop', htpasswd: release.stored(file) })
    await withShop(release, { authenticate }, async app => {
      for (const tried of [password, 'wrong']) {
        const response = await app.inject({ url: '/me', headers: basicHeader(user, tried) })
        found[`${file} ${user}:${tried}`] = response.headers['www-authenticate'] ?? response.statusCode
      }
    })
  }
  return found
}

export async function errors (release) {
  const { stored, Refund } = release
  const policy = stored('manual.yaml')
  const authenticate = basic({ realm: 'shop', htpasswd: stored('users.htpasswd') })
  const answer = (request, user, options) => withShop(release, options, async app => {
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
  const flooding = () => withShop(release, { authenticate }, async app => {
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
export async function apiKeys (release) {
  const decisions = []
  return await withShop(release, { onDecision: decision => decisions.push(decision) }, async app => {
    for (const request of release.REQUESTS) await send(app, request, 'ben')
    const explained = app.authority.profile('ben').explain('POST', '/orders/7/refund')
    return keysOf({ decisions, explained, status: app.authority.status(), manifest: app.authority.manifest() })
  })
}

/** Each flag that a command's help lists, with `<>` if it takes a value. */
export async function flags (_release, run) {
  const found = []
  for (const command of ['', ...COMMANDS]) {
    const { stdout } = await run([command, '--help'].filter(Boolean))
    for (const [, names, value = ''] of stdout.matchAll(/^ {2}((?:-\w, )?--[\w-]+)( <)?/gm)) {
      found.push(...names.split(', ').map(name => `${command} ${name}${value && ' <>'}`.trim()))
    }
  }
  return found
}

/** What a profile says of lists and menus, in a release that has them. */
export async function lists (release) {
  const policy = release.stored(release.POLICIES.at(-1))
  return release.ask && await withShop(release, { policy }, release.ask)
}

/** Of each command line, the exit code and the `--json` without its prose; and the keys of each command's `--json`. */
export async function commands ({ COMMAND_LINES }, run) {
  const exitCodes = {}
  const answers = {}
  const printed = {}
  for (const line of COMMAND_LINES) {
    const [command, ...args] = line.split(' ')
    const { code, stdout, stderr } = await run([command, ...args, '--json'])
    if (code === 2) throw new Error(`${line}: ${stderr}`)
    exitCodes[line] = code
    answers[line] = JSON.stringify(JSON.parse(stdout, (key, value) => PROSE.includes(key) ? undefined : value))
    printed[command] ??= []
    printed[command].push(JSON.parse(stdout))
  }
  const keys = Object.entries(printed).flatMap(([command, all]) => all.flatMap(json => keysOf(json, command)))
  return { exitCodes, answers, keys: [...new Set(keys)].sort(), drafts: printed.learn.map(({ policy }) => policy) }
}
