import type { FastifyBaseLogger } from 'fastify'
import { describeRule } from '../decision/decision.js'
import type { Policy } from '../policy/model.js'
import { lookalikesIn, uselessFieldsOf } from '../policy/warnings.js'
import type { Routes } from '../routing/routes.js'
import { unmatchedRules } from '../routing/unmatched.js'
import type { Settings } from './options.js'

// What is valid but probably not meant. Each kind gets one line, however often it occurs.

const MOST_SHOWN = 20

export function warnOfSettings ({ objects }: Settings, { settings }: Routes, log: FastifyBaseLogger): void {
  if (settings.middleware === 'unlisted') {
    log.warn('this app can mount middleware, which answers whatever route matched and is guarded by deny rules alone. List its paths in the "mounts" option, or give mounts: [] if it serves none')
  }
  for (const message of objects.flatMap(uselessFieldsOf)) log.warn(message)
}

export function warnOfPolicy (policy: Policy, routes: Routes, log: FastifyBaseLogger): void {
  const unmatched = unmatchedRules(policy, routes.all)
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
