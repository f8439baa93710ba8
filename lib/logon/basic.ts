import fastifyBasicAuth from '@fastify/basic-auth'
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import { InvalidOptions } from '../errors.js'
import { andThen, type MaybePromise } from '../guard/helpers.js'
import { checkKeys, isPath } from '../load/options.js'
import { kHasCredentials, kInternals, type Authenticator, type BuiltIn, type Marked } from './authenticator.js'
import type { GivenIdentity } from './given-identity.js'
import { Memory } from './htpasswd/memory.js'
import { PasswordFile } from './htpasswd/password-file.js'
import { realmParameter } from './realm.js'

type Validate = (
  username: string, password: string, request: FastifyRequest
) => MaybePromise<boolean | GivenIdentity | undefined>

type BasicOptions =
  | {
    realm: string
    /** A file as `htpasswd` writes it. It is followed for changes. */
    htpasswd: string | URL
    validate?: never
    cache?: never
  }
  | {
    realm: string
    /** `true` logs the user on under their name. A throw is a fault, not a 401. */
    validate: Validate
    /**
     * Remembers good credentials for a minute. Only for a `validate` whose answer depends on nothing else in the
     * request.
     */
    cache?: boolean
    htpasswd?: never
  }

type Credentials = [username: string, password: string]
type Parse = (request: FastifyRequest, reply: FastifyReply) => Credentials | undefined

const SCHEME = /^basic /i
/** A user at work is not hashed again, so a flood of wrong passwords cannot crowd them out. */
const WHILE_IN_USE = { ms: 300_000, renewed: true }

/**
 * Logon by name and password (RFC 7617), against an htpasswd file or a function.
 *
 * @example
 * basic({ realm: 'shop', htpasswd: 'users.htpasswd' })
 */
export function basic (options: BasicOptions): Authenticator {
  checkOptions(options)
  const challenge = `Basic ${realmParameter('basic()', options.realm)}, charset="UTF-8"`
  const { htpasswd, cache } = options
  const memory = htpasswd !== undefined ? new Memory(WHILE_IN_USE) : cache === true ? new Memory() : undefined
  let parse: Parse | undefined
  // Sibling scopes may share one authenticator. The first opens the file, and the last closes it.
  let scopes = 0
  let file: PasswordFile | undefined
  let opened: Promise<void> | undefined

  const validate: Validate = options.validate ?? (async (username, password) => await file!.verify(username, password))

  function verify (request: FastifyRequest, reply: FastifyReply): MaybePromise<GivenIdentity | undefined> {
    if (parse === undefined) throw new InvalidOptions('basic() must itself be given to "authenticate"; to wrap it, spread it: { ...basic(options), identify }')
    const credentials = parse(request, reply)
    if (credentials === undefined) return undefined
    return andThen(validate(...credentials, request), result => {
      if (result === true) return { id: credentials[0] }
      return result || undefined
    })
  }

  const authenticator: BuiltIn = {
    challenge,
    securityScheme: { type: 'http', scheme: 'basic' },
    identify (request: Marked, reply: FastifyReply) {
      const header = request.headers.authorization
      if (header === undefined || !SCHEME.test(header)) return undefined
      request[kHasCredentials] = true
      return memory === undefined ? verify(request, reply) : memory.recall(header, () => verify(request, reply))
    },
    [kInternals]: {
      async start (scope) {
        if (scopes++ === 0 && htpasswd !== undefined) {
          file = new PasswordFile(htpasswd, scope.log, () => memory!.clear())
          opened = file.open()
        }
        await opened
        parse = await parserIn(scope)
      },
      stop () {
        if (--scopes > 0) return
        file?.close()
        memory?.clear()
      },
      refused (request) {
        // If a locked user's password were remembered, the speed of the refusal would show that it is right.
        if (request.headers.authorization !== undefined) memory?.forget(request.headers.authorization)
        return undefined
      }
    }
  }
  return authenticator
}

function checkOptions (options: unknown): void {
  checkKeys('basic()', options, ['realm', 'htpasswd', 'validate', 'cache'])
  const { htpasswd, validate, cache } = options
  if (htpasswd === undefined ? typeof validate !== 'function' : !isPath(htpasswd) || validate !== undefined) {
    throw new InvalidOptions('basic() needs either "htpasswd", a path or file URL, or a "validate" function')
  }
  if (cache !== undefined && (typeof cache !== 'boolean' || htpasswd !== undefined)) {
    throw new InvalidOptions('the "cache" of basic() is true or false, and goes with "validate" only')
  }
}

/**
 * Has @fastify/basic-auth read the header. It gets a scope of its own, so the app may register it too.
 * Its `validate` only hands the credentials over, since it would turn a fault of the app's into a 401.
 */
async function parserIn (scope: FastifyInstance): Promise<Parse> {
  let credentials: Credentials | undefined
  let basicAuth: (request: FastifyRequest, reply: FastifyReply, done: () => void) => void

  await scope.register(async function authorityBasic (own) {
    await own.register(fastifyBasicAuth, {
      strictCredentials: false, // RFC 9110, 11.4: one or more spaces follow the scheme.
      validate: (username, password) => { credentials = [username, password] }
    })
    basicAuth = own.basicAuth as typeof basicAuth
  })

  return (request, reply) => {
    basicAuth(request, reply, () => {})
    const found = credentials
    credentials = undefined
    return found
  }
}
