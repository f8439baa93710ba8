import { InvalidRoute } from '../errors.js'
import { quote } from '../policy/text.js'
import { isRecord } from '../policy/tree.js'
import type { RouteSpec } from '../routing/route.js'
import { readTemplate, spellingsOf } from '../routing/template.js'
import { readChecks } from './objects.js'
import type { Check } from './objects.js'
import type { Settings } from './options.js'

/** A route's `config.authority`. A route without one has levels 1 to 3. */
export type RouteAuthority =
  | 'public'
  | 'optional'
  | 'authenticated'
  | { checks: readonly Check[], resource?: never }
  | { checks: readonly [Check, ...Check[]], resource: false }

const WORDS = ['public', 'optional', 'authenticated'] as const
const EXPECTED = `config.authority must be '${WORDS.join("', '")}', { checks } or { resource: false, checks }`

/** What governs a route, or `FST_AUTHORITY_INVALID_ROUTE` with its name. */
export function readRouteConfig (
  method: string, url: string, authority: unknown, settings: Settings
): Pick<RouteSpec, 'access' | 'configured' | 'checks'> {
  const word = WORDS.find(each => each === authority)
  if (word !== undefined) return { access: word, configured: true, checks: [] }
  const fail = (reason: string): Error => new InvalidRoute(`${method} ${url}`, reason)

  // Of two parameters with one name the router keeps only the last, so we could not tell which resource was asked for.
  const { names } = readTemplate(spellingsOf(url)[0])
  const repeated = names.find((name, index) => names.indexOf(name) !== index)
  if (repeated !== undefined) throw fail(`two parameters are called ${quote(repeated)}; rename one`)
  if (authority === undefined) return { access: 'rules', configured: false, checks: settings.checks }

  if (!isRecord(authority)) throw fail(EXPECTED)
  const { resource, checks: given, ...rest } = authority
  if (Object.keys(rest).length > 0 || given === undefined) throw fail(EXPECTED)
  if (resource !== undefined && resource !== false) throw fail(EXPECTED)
  const checks = readChecks(given, settings.objects, fail)
  if (resource === false && checks.length === 0) throw fail('with resource: false it needs at least one check')
  return { access: resource === false ? 'objects' : 'rules', configured: true, checks: [...settings.checks, ...checks] }
}
