import { Engine } from '../../dist/decision/engine.js'
import { compilePolicy } from '../../dist/policy/compile.js'
import '../validator.js'
import { Check } from '../../dist/policy/object.js'
import { NOW, role, routesOf as exactRoutes } from './review-helpers.js'

export { NOW }

const REFUND = { name: 'REFUND', fields: { amount: { type: 'number' } } }
export const computedRefund = new Check(REFUND, () => undefined)
export const refundOf = amount => new Check(REFUND, { amount })
export const refundUpTo = to => ({ object: 'REFUND', fields: { amount: { to } } })

/** Routes from `'GET,POST /a'`, or from `['GET /a', { access, checks, constraints }]`. GET brings HEAD. */
export function routesOf (list, open = []) {
  return exactRoutes(list.flatMap(each => {
    const [line, spec] = [each].flat()
    const [methods, url] = line.split(' ')
    return methods.replace('GET', 'GET,HEAD').split(',').map(method => [`${method} ${url}`, spec])
  }), { open })
}

/** A compiled policy whose rules may be written as `'GET /a'`. */
export function compiled (roles, rest = {}) {
  const spelt = Object.entries(roles).map(([name, { allow, deny, ...more }]) => [name, { ...role(allow, deny), ...more }])
  return compilePolicy({ document: { roles: Object.fromEntries(spelt), ...rest } }, [REFUND])
}

export const engineOf = policy => new Engine(policy, { clock: () => NOW })
