import { describeRule } from '../decision/decision.js'
import { lookalikesIn, uselessFieldsOf } from '../policy/warnings.js'
import { unmatchedRules } from '../routing/unmatched.js'
import type { Guard } from './guard.js'
import { guardsSharingPolicy } from './guards.js'
import { parentOf } from './scopes.js'

// What is valid but probably not meant. Each kind gets one line, however often it occurs.

const MOST_SHOWN = 20

/** How many policies each guard has had in force. */
const loadsByGuard = new WeakMap<Guard, number>()

const NO_ROUTES = 'this guard knows of no route in its scope, and routes outside that scope are open to all. ' +
  'If it is registered in a plugin of yours, wrap that in fastify-plugin'

export function warnOfSettings (guard: Guard): void {
  const { settings: { objects }, routes, scope } = guard
  const { log } = scope
  const isIdle = guardsSharingPolicy(guard).every(each => each.routes.all.length === 0)
  if (isIdle && parentOf(scope) !== undefined) log.warn(NO_ROUTES)
  if (routes.settings.middleware === 'unlisted') {
    log.warn('this app can mount middleware, which answers whatever route matched and is guarded by deny rules alone. List its paths in the "mounts" option, or give mounts: [] if it serves none')
  }
  for (const message of objects.flatMap(uselessFieldsOf)) log.warn(message)
}

/** Guards that share a policy each load it. The first to do so speaks for all of them, and of all their routes. */
export function warnOfPolicy (guard: Guard): void {
  const sharing = guardsSharingPolicy(guard)
  const loadsOf = (each: Guard): number => loadsByGuard.get(each) ?? 0
  const isFirst = sharing.every(each => loadsOf(each) <= loadsOf(guard))
  loadsByGuard.set(guard, loadsOf(guard) + 1)
  if (!isFirst) return

  const { engine: { policy }, scope: { log } } = guard
  const unmatched = unmatchedRules(policy, sharing.flatMap(({ routes }) => routes.all))
  if (unmatched.length > 0) {
    const rules = unmatched.slice(0, MOST_SHOWN).map(rule => ({ role: rule.role, ...describeRule(rule) }))
    log.warn({ count: unmatched.length, rules }, 'some rules of the policy cover no route')
  }

  const values = []
  for (const lookalike of lookalikesIn(policy)) {
    if (values.push(lookalike) === MOST_SHOWN) break
  }
  if (values.length > 0) log.warn({ values }, `${values[0]!.place}: ${values[0]!.message}`)
}
