import type { FastifyRequest } from 'fastify'
import { isAuthObject, type AnyAuthObject, type Check } from '../ask/objects.js'
import type { Decision } from '../describe/decision.js'
import { InvalidOptions } from '../errors.js'
import { isRecord } from '../guard/helpers.js'
import { readChecks } from '../guard/hooks/route-config.js'
import type { GuardSettings } from '../guard/hooks/settings.js'
import type { ObjectDefinition } from '../guard/rules/object.js'
import type { Pattern } from '../guard/rules/pattern.js'
import { checkKeys, isPath } from '../load/options.js'
import { readPublicPattern } from '../load/policy/read-pattern.js'
import type { PolicyOption } from '../load/sources/open.js'
import { kOpen } from '../load/sources/source.js'
import type { Authenticator } from '../logon/authenticator.js'
import { HEADER_TEXT } from '../logon/realm.js'
import { readMounts } from './mounts-option.js'

/** The options of the plugin. */
export interface AuthorityOptions {
  /**
   * A path or file URL (YAML or JSON), a policy document, or what `postgresPolicy()` returns. Or a function that gives
   * a document, which is called at start-up and by each `reload()`.
   */
  policy: PolicyOption
  /** Of several, the first to give an identity wins. */
  authenticate: Authenticator | readonly Authenticator[]
  /** The authorisation objects that the policy and the checks may name. */
  objects?: readonly AnyAuthObject[]
  /** Checks for every route of the scope that is not public, `'optional'` or `'authenticated'`. */
  checks?: readonly Check[]
  /** Patterns open to all, for routes whose config is another plugin's. They never override a `config.authority`. */
  public?: readonly string[]
  /** The paths, prefix included, that middleware serves with no route. `[]` says that there are none. */
  mounts?: readonly string[]
  /** Whether an unknown path needs a logon before its 404. Default `'authenticated'`. */
  notFound?: 'authenticated' | 'public'
  /** `'report'` logs, and lets through, what rules or checks would refuse. Default `'enforce'`. */
  mode?: 'enforce' | 'report'
  /**
   * Follows changes of the policy file. Replace the file by rename: half of one can be a valid policy. Default `false`.
   */
  watch?: boolean
  /** Called once per guarded request, with its final decision. Its failure is logged and changes no verdict. */
  onDecision?: (decision: Decision, request: FastifyRequest) => unknown
}

/** A route's `config.authority`. A route without one needs a logon, and an allow rule for its resource. */
export type RouteAuthority =
  | 'public'
  | 'optional'
  | 'authenticated'
  | { checks: readonly Check[], resource?: never, visitors?: boolean }
  | { checks: readonly [Check, ...Check[]], resource: false, visitors?: boolean }
  | { checks?: readonly Check[], resource?: never, visitors: boolean }

/** The options, checked and with their defaults. */
export interface Settings extends GuardSettings {
  policy: AuthorityOptions['policy']
  watch: boolean
  onDecision: AuthorityOptions['onDecision']
  authenticators: readonly Authenticator[]
}

const OURS = ['policy', 'authenticate', 'objects', 'checks', 'public', 'mounts', 'notFound', 'mode', 'watch', 'onDecision']
const FASTIFYS = ['prefix', 'logLevel', 'logSerializers']

export function readOptions (options: AuthorityOptions): Settings {
  checkKeys('the plugin', options, [...OURS, ...FASTIFYS])
  const { policy, onDecision, objects: givenObjects = [], checks = [], public: patterns = [] } = options
  const watch = oneOf('watch', options.watch, [false, true])
  checkPolicy(policy, watch)
  if (onDecision !== undefined && typeof onDecision !== 'function') {
    throw new InvalidOptions('"onDecision" must be a function')
  }

  const objects = readObjects(givenObjects)
  return {
    policy,
    watch,
    onDecision,
    objects,
    authenticators: readAuthenticators(options.authenticate),
    checks: readChecks(checks, objects, reason => new InvalidOptions(reason)),
    public: readPublic(patterns),
    mounts: options.mounts === undefined ? undefined : readMounts(options.mounts),
    notFound: oneOf('notFound', options.notFound, ['authenticated', 'public']),
    mode: oneOf('mode', options.mode, ['enforce', 'report'])
  }
}

function checkPolicy (policy: unknown, watch: boolean): void {
  if (isPath(policy)) return
  const isFunction = typeof policy === 'function'
  if (!isFunction && !isRecord(policy)) {
    throw new InvalidOptions('"policy" must be a path, a file URL, a policy document, a function that gives one, or what postgresPolicy() returns')
  }
  if (!watch || kOpen in policy) return
  throw new InvalidOptions(`"watch" follows a file, but "policy" is a ${isFunction ? 'function; call reload()' : 'document'}`)
}

/** The first choice is the default. */
function oneOf<const T> (name: string, value: unknown, choices: [T, T]): T {
  if (value === undefined) return choices[0]
  if (choices.includes(value as T)) return value as T
  throw new InvalidOptions(`"${name}" must be ${choices.map(choice => JSON.stringify(choice)).join(' or ')}`)
}

function readAuthenticators (given: unknown): Authenticator[] {
  const list = [given].flat() as Array<Partial<Authenticator> | undefined>
  if (list.length === 0 || !list.every(each => typeof each?.identify === 'function')) {
    throw new InvalidOptions('"authenticate" must be an authenticator, such as basic() or bearer() returns, or an array of them')
  }
  for (const { challenge, securityScheme = {} } of list as Authenticator[]) {
    if (typeof challenge !== 'string' || !HEADER_TEXT.test(challenge)) {
      throw new InvalidOptions('an authenticator needs a "challenge" of printable Latin-1 text, such as \'Bearer realm="shop"\'')
    }
    if (!isRecord(securityScheme)) throw new InvalidOptions('the "securityScheme" of an authenticator must be an object')
  }
  return list as Authenticator[]
}

function readObjects (given: unknown): ObjectDefinition[] {
  if (!Array.isArray(given) || !given.every(isAuthObject)) {
    throw new InvalidOptions('"objects" must be an array of what defineAuthObject() returns')
  }
  const objects = [...new Set(given)]
  const twin = objects.find(object => objects.find(({ name }) => name === object.name) !== object)
  if (twin !== undefined) throw new InvalidOptions(`"objects" has two objects called ${twin.name}`)
  return objects
}

function readPublic (given: unknown): Pattern[] {
  if (!Array.isArray(given) || !given.every(each => typeof each === 'string')) {
    throw new InvalidOptions('"public" must be an array of patterns')
  }
  try {
    return given.map(readPublicPattern)
  } catch (error) {
    throw new InvalidOptions(`in "public", ${(error as Error).message}`)
  }
}
