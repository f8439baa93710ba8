import type { RouteSpec } from '../../guard/request/route.js'
import type { Routes } from '../../guard/request/router.js'
import type { Policy, Variables } from '../../guard/rules/policy.js'
import { fold } from '../../guard/rules/text.js'
import { textOfStep } from '../../load/policy/variables.js'
import { withMountsApplied } from '../analysis/mounts.js'

/**
 * The app's routes, and one more for whatever else middleware may serve: another spelling of a mount, a method that
 * Fastify does not list, and any path at all if the app does not list its mounts.
 */
export function routesToSearch (declared: Routes, policies: readonly Policy[], prefix: string): Routes {
  const routes = withMountsApplied(declared)
  const rules = policies.flatMap(({ roles }) => [...roles.values()]).flatMap(({ resourceRules }) => resourceRules)
  const methods = new Set([...declared.methods, ...rules.flatMap(rule => rule.methods)])
  const isKnown = (method: string, url: string): boolean =>
    routes.all.some(({ spec }) => spec.method === method && spec.url === url)

  for (const { spec } of declared.mounts.all) {
    for (const url of spellingsOf(spec, policies)) {
      for (const method of methods) {
        if (method !== '*' && !isKnown(method, url)) routes.add({ ...spec, method, url })
      }
    }
  }

  const { middleware, notFound } = declared.settings
  if (middleware === 'unlisted' && notFound === 'authenticated') {
    const url = `${prefix.replace(/\/$/, '')}/*`
    for (const method of new Set([...methods, 'GET'])) {
      if (method !== '*') routes.add({ method, url, access: 'objects', configured: true, checks: [], constraints: {} })
    }
  }
  return routes
}

/**
 * Middleware may ignore letter case, which an allow rule does not. These are the spellings that rules can tell apart.
 */
function spellingsOf ({ url }: RouteSpec, policies: readonly Policy[]): string[] {
  const named = [...new Set(policies.flatMap(textsIn))]
  let paths = ['']
  for (const segment of url.split('/').slice(1)) {
    // A named text may be a prefix of the segment, which is then completed.
    const starts = named.filter(text => text !== '' && fold(segment).startsWith(fold(text)))
    const completed = starts.flatMap(text => [segment, segment.toUpperCase()].map(whole => text + whole.slice(text.length)))
    const alike = [segment, segment.toUpperCase(), ...starts, ...completed].filter(text => fold(text) === fold(segment))
    const spellings = segment.startsWith(':') ? [segment] : [...new Set(alike)]
    paths = paths.flatMap(path => spellings.map(text => `${path}/${text}`))
  }
  return paths
}

/** Every text that a pattern, or a variable in one, may ask for. */
function textsIn ({ roles, users, everyone, visitors }: Policy): string[] {
  const steps = [...roles.values()].flatMap(role => role.resourceRules).flatMap(({ pattern }) => pattern.steps)
  const assignments = [...everyone, ...visitors, ...[...users.values()].flatMap(user => user.assignments)]
  const variables = [...assignments.map(each => each.with), ...[...users.values()].map(user => user.attributes)]
  return [
    ...steps.flatMap(step => textOfStep(step) ?? []),
    ...variables.flatMap((each: Variables = {}) => Object.values(each).flat()),
    ...users.keys()
  ]
}
