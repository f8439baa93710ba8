import Newest from 'fastify'
import authority from 'fastify-authority'
import Oldest from 'fastify-oldest'
import t from 'tap'
import { answerTo, byHeader, policyOf, sendRaw, summary } from '../helpers.js'
import { Explainer } from './explainer.js'

export const PUBLIC = { config: { authority: 'public' } }
export const AUTHENTICATED = { config: { authority: 'authenticated' } }

/** Registers the plugin in a scope, with a policy of these rules for `ana`. */
export function guard (scope, allow, deny, options) {
  return scope.register(authority, { policy: policyOf(allow, deny), authenticate: byHeader, ...options })
}

/**
 * A test that runs on both ends of the peer range. Its second argument makes an app that closes with the test,
 * and whose `warnings` and `decisions` come from its log. On the newest, `explain` is held to every table of `answers`.
 */
export function test (name, body) {
  for (const Fastify of [Newest, Oldest]) {
    const label = Fastify === Oldest ? 'oldest Fastify' : 'newest Fastify'
    t.test(`${name} (${label})`, async t => {
      const apps = []
      await body(t, options => apps[apps.push(create(t, Fastify, options)) - 1])
      const explainers = apps.flatMap(app => app.explainer ?? [])
      if (explainers.length > 0) t.strictSame(explainers.flatMap(({ faults }) => faults), [], 'explain agrees')
    })
  }
}

function create (t, Fastify, { routerOptions, ...options } = {}) {
  const [warnings, decisions] = [[], []]
  const write = line => {
    const entry = JSON.parse(line)
    if (entry.level === 40) warnings.push(entry.msg)
    if (entry.authority !== undefined) decisions.push(entry.authority)
  }
  const routing = Fastify === Oldest ? routerOptions : routerOptions && { routerOptions }
  const app = Fastify({ logger: { stream: { write } }, ...options, ...routing })
  t.teardown(() => app.close())
  if (Fastify === Newest) app.decorate('explainer', new Explainer(app))
  return app.decorate('warnings', warnings).decorate('decisions', decisions)
}

/** As `test`, once with another plugin registered before the guard and once after. `inOrder(other, ours)` calls both. */
export function testBothOrders (name, body) {
  for (const isBefore of [true, false]) {
    test(`${name}, registered ${isBefore ? 'before' : 'after'} the guard`, (t, create) => body(t, create, async (...steps) => {
      for (const step of isBefore ? steps : steps.reverse()) await step()
    }, isBefore))
  }
}

const checker = ask => async (t, app, user, expected, headers) => {
  const found = {}
  for (const line of Object.keys(expected)) {
    const send = () => ask(app, line, user, headers)
    found[line] = await (app.explainer?.compare(line, user, headers, send) ?? send())
  }
  t.strictSame(found, expected, `${JSON.stringify(user) ?? 'nobody'}: ${Object.keys(expected).join('; ')}`)
}

/** Asserts a table such as `{ 'PUT /a': '405 GET, HEAD' }` for one user. */
export const answers = checker((app, line, user, headers) => answerTo(app, line, user, { headers }))

/** As `answers`, over a socket. */
export const rawAnswers = checker(async (...request) => summary(await sendRaw(...request)))
