import { InvalidRoute, quote } from '../../errors.js'
import { isRecord } from '../helpers.js'
import type { RouteSpec } from '../request/route.js'
import { readTemplate, spellingsOf } from '../request/template.js'
import { Check, type ObjectDefinition } from '../rules/object.js'
import type { GuardSettings } from './settings.js'

const WORDS = ['public', 'optional', 'authenticated'] as const
const EXPECTED = `config.authority must be '${WORDS.join("', '")}', { checks } or { resource: false, checks }; ` +
  'the last two may have visitors: true'

/** What governs a route, or `FST_AUTHORITY_INVALID_ROUTE` with its name. */
export function readRouteConfig (
  method: string, url: string, authority: unknown, settings: GuardSettings
): Pick<RouteSpec, 'access' | 'configured' | 'checks' | 'visitors'> {
  const word = WORDS.find(each => each === authority)
  if (word !== undefined) return { access: word, configured: true, checks: [] }
  const fail = (reason: string): Error => new InvalidRoute(`${method} ${url}`, reason)

  // Of two parameters with one name the router keeps only the last, so we could not tell which resource was asked for.
  const { names } = readTemplate(spellingsOf(url)[0])
  const repeated = names.find((name, index) => names.indexOf(name) !== index)
  if (repeated !== undefined) throw fail(`two parameters are called ${quote(repeated)}; rename one`)
  if (authority === undefined) return { access: 'rules', configured: false, checks: settings.checks }

  if (!isRecord(authority)) throw fail(EXPECTED)
  const { resource, visitors, checks: listed, ...rest } = authority
  // `checks: undefined` is more likely a slip, such as a failed import, than a way to say that there are none.
  const given = visitors !== undefined && !('checks' in authority) ? [] : listed
  const [unknown] = Object.keys(rest)
  if (unknown !== undefined) throw fail(`unknown key ${quote(unknown)}; ${EXPECTED}`)
  if (given === undefined) throw fail(`"checks" is missing; ${EXPECTED}`)
  if (resource !== undefined && resource !== false) throw fail(EXPECTED)
  if (visitors !== undefined && typeof visitors !== 'boolean') throw fail(EXPECTED)
  const checks = readChecks(given, settings.objects, fail)
  if (resource === false && checks.length === 0) throw fail('with resource: false it needs at least one check')
  const access = resource === false ? 'objects' : 'rules'
  return { access, configured: true, checks: [...settings.checks, ...checks], ...visitors === true && { visitors } }
}

/** The checks in an option or a route's config. `fail` gets the reason if they are not checks on known objects. */
export function readChecks (
  given: unknown, objects: readonly ObjectDefinition[], fail: (reason: string) => Error
): Check[] {
  if (!Array.isArray(given) || !Array.from(given).every(check => check instanceof Check)) {
    throw fail('"checks" must be an array of what an authorisation object\'s check() returns')
  }
  const checks = [...given as Check[]]
  const stray = checks.find(({ object }) => !objects.includes(object))
  if (stray !== undefined) throw fail(`a check names ${stray.object.name}, which is not in the "objects" option`)
  return checks
}
