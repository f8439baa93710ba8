import { Engine } from '../../dist/guard/user/engine.js'
import { Routes } from '../../dist/guard/request/router.js'
import { compilePolicy } from '../../dist/load/policy/compile.js'
import { Check } from '../../dist/guard/rules/object.js'
import { readPublicPattern } from '../../dist/load/policy/read-pattern.js'
import { rule } from '../helpers.js'

// Policies and routes for the tests of a command's working-out, which need no files and no app.

export const NOW = Date.parse('2027-02-01')

const REFUND = { name: 'REFUND', fields: { amount: { type: 'number' } } }
export const computedRefund = new Check(REFUND, () => undefined)
export const refundOf = amount => new Check(REFUND, { amount })
export const refundUpTo = to => ({ object: 'REFUND', fields: { amount: { to } } })

/**
 * Routes from `'GET,POST /a'`, or from `['GET /a', { access, checks, constraints }]`.
 * `open` are the public patterns. `withHead` gives each GET route a HEAD route, as Fastify does.
 */
export function routesOf (lines, { routerOptions = {}, open = [], withHead = false } = {}) {
  const routes = new Routes({ routerOptions, public: open.map(readPublicPattern), notFound: 'authenticated' })
  for (const [line, more] of lines.map(each => [each].flat())) {
    const [methods, url] = line.split(' ')
    const spec = { url, access: 'rules', configured: more?.access !== undefined, checks: [], constraints: {}, ...more }
    for (const method of methods.split(',')) {
      routes.add({ method, ...spec })
      if (withHead && method === 'GET') routes.add({ method: 'HEAD', ...spec })
    }
  }
  return routes
}

export function role (allow = [], deny = [], includes = []) {
  return { allow: allow.map(rule), deny: deny.map(rule), includes }
}

/** A compiled policy, from a document whose rules may be written as `'GET /a'`. */
export function compiled ({ roles, ...rest }) {
  const spelt = Object.entries(roles)
    .map(([name, { allow, deny, ...more }]) => [name, { ...role(allow, deny), ...more }])
  return compilePolicy({ document: { roles: Object.fromEntries(spelt), ...rest } }, undefined)
}

export const engineOf = policy => new Engine(policy, { clock: () => NOW })
