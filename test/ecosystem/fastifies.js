import Newest from 'fastify'
import authority from 'fastify-authority'
import Oldest from 'fastify-oldest'
import t from 'tap'
import { answerTo, byHeader, policyOf, sendRaw, summary } from '../helpers.js'

export const PUBLIC = { config: { authority: 'public' } }
export const AUTHENTICATED = { config: { authority: 'authenticated' } }

/** Registers the plugin in a scope, with a policy of these rules for `ana`. */
export function guard (scope, allow, deny, options) {
  return scope.register(authority, { policy: policyOf(allow, deny), authenticate: byHeader, ...options })
}

/**
 * A test that runs on both ends of the peer range. Its second argument makes an app that closes with the test,
 * and whose `warnings` and `decisions` come from its log.
 */
export function test (name, body) {
  for (const Fastify of [Newest, Oldest]) {
    const label = Fastify === Oldest ? 'oldest Fastify' : 'newest Fastify'
    t.test(`${name} (${label})`, t => body(t, ({ routerOptions, ...options } = {}) => {
      const [warnings, decisions] = [[], []]
      const write = line => {
        const entry = JSON.parse(line)
        if (entry.level === 40) warnings.push(entry.msg)
        if (entry.authority !== undefined) decisions.push(entry.authority)
      }
      const app = Fastify({ logger: { stream: { write } }, ...options, ...Fastify === Oldest ? routerOptions : routerOptions && { routerOptions } })
      t.teardown(() => app.close())
      return app.decorate('warnings', warnings).decorate('decisions', decisions)
    }))
  }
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
  for (const line of Object.keys(expected)) found[line] = await ask(app, line, user, headers)
  t.strictSame(found, expected, `${JSON.stringify(user) ?? 'nobody'}: ${Object.keys(expected).join('; ')}`)
}

/** Asserts a table such as `{ 'PUT /a': '405 GET, HEAD' }` for one user. */
export const answers = checker((app, line, user, headers) => answerTo(app, line, user, { headers }))

/** As `answers`, over a socket. */
export const rawAnswers = checker(async (...request) => summary(await sendRaw(...request)))
