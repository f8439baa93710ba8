import { Engine } from '../../dist/decision/engine.js'
import { Routes } from '../../dist/decision/routes.js'
import { compilePolicy } from '../../dist/policy/compile.js'
import { Check } from '../../dist/policy/object.js'
import { readPublicPattern } from '../../dist/policy/pattern.js'
import { rule } from '../helpers.js'

export const NOW = Date.parse('2027-02-01')
export const REFUND = { name: 'REFUND', fields: { amount: { type: 'number' } } }
export const computedRefund = new Check(REFUND, () => undefined)
export const refundOf = amount => new Check(REFUND, { amount })
export const refundUpTo = to => ({ object: 'REFUND', fields: { amount: { to } } })

/** Routes from `'GET,POST /a'`, or from `['GET /a', { access, checks, constraints }]`. GET brings HEAD. */
export function routesOf (list, open = []) {
  const routes = new Routes({ routerOptions: {}, public: open.map(readPublicPattern), notFound: 'authenticated' })
  for (const each of list) {
    const [line, spec] = [each].flat()
    const [methods, url] = line.split(' ')
    for (const method of methods.replace('GET', 'GET,HEAD').split(',')) {
      routes.add({ method, url, access: 'rules', configured: spec?.access !== undefined, checks: [], constraints: {}, ...spec })
    }
  }
  return routes
}

/** A compiled policy whose rules may be written as `'GET /a'`. */
export function compiled (roles, rest = {}) {
  const spelt = Object.entries(roles).map(([name, { allow = [], deny = [], ...role }]) => [name, { ...role, allow: allow.map(rule), deny: deny.map(rule) }])
  return compilePolicy({ document: { roles: Object.fromEntries(spelt), ...rest } }, [REFUND])
}

export const engineOf = policy => new Engine(policy, { clock: () => NOW })
