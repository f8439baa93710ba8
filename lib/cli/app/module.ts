import { subscribe } from 'node:diagnostics_channel'
import { EventEmitter, once } from 'node:events'
import { createRequire } from 'node:module'
import { setTimeout as sleep } from 'node:timers/promises'
import { pathToFileURL } from 'node:url'
import type { FastifyInstance, FastifyPluginAsync } from 'fastify'
import { watchRoutes } from './inspect.js'

// Finds the app in a module. Importing this file changes every Fastify instance that the process makes from then on.

interface Exports { default?: unknown, options?: object, __esModule?: boolean }

const LISTEN_SECONDS = 30
const TYPESCRIPT_ERRORS = ['ERR_UNKNOWN_FILE_EXTENSION', 'ERR_UNSUPPORTED_TYPESCRIPT_SYNTAX', 'ERR_MODULE_NOT_FOUND']
const EXPORT_IT = 'make the app its default export: a Fastify instance, a function that returns one, or a plugin'

export const instances: FastifyInstance[] = []
const events = new EventEmitter()
const hasListened = once(events, 'listen')

subscribe('fastify.initialization', message => {
  const { fastify } = message as { fastify: FastifyInstance }
  instances.push(fastify)
  watchRoutes(fastify)
  // The module may call listen() itself, and must not open a port here.
  fastify.listen = (async () => await pretendToListen(fastify)) as FastifyInstance['listen']
})

/** Code that follows listen() may count on a ready app with an address. */
async function pretendToListen (app: FastifyInstance): Promise<string> {
  app.server.address = () => ({ address: '127.0.0.1', family: 'IPv4', port: 0 })
  // A module may answer a failed listen() with process.exit(), which would lose the cause. ready() will give it again.
  await app.ready().then(undefined, () => {})
  events.emit('listen')
  return ''
}

export async function appIn (file: string): Promise<FastifyInstance> {
  const loaded = await load(file)
  // CommonJS that was compiled from a module keeps its exports one level down.
  const exports = (loaded.default as Exports | undefined)?.__esModule === true ? loaded.default as Exports : loaded
  const given = await exports.default
  if (typeof given === 'function') return await built(given) ?? await hosted(given, file, exports)
  const exported = instanceIn(given)
  if (exported !== undefined) return exported

  const hasNamedApp = [...Object.values(exports), ...Object.values(given ?? {})].some(instanceIn)
  if (!hasNamedApp) await startUp()
  if (instances.length === 1) return instances[0]!
  const made = instances.length === 0 ? 'no Fastify instance' : `${instances.length} Fastify instances`
  throw new Error(`it makes ${made}; ${EXPORT_IT}`)
}

async function load (file: string): Promise<Exports> {
  try {
    return await import(pathToFileURL(file).href) as Exports
  } catch (error) {
    const { code = '', message } = Object(error) as NodeJS.ErrnoException
    const isTypeScript = /\.[cm]?ts$/.test(file) || /extension "\.[cm]?ts"/.test(message)
    // "Not found" is TypeScript's doing where "./a.js" stands for a.ts, but not where a package is missing.
    if (!isTypeScript || !TYPESCRIPT_ERRORS.includes(code) || message.includes('find package')) throw error
    throw new Error(`Node ${process.versions.node} cannot run this TypeScript (${message}). ` +
      'Give --app the compiled JavaScript, or install tsx and set NODE_OPTIONS="--import tsx"')
  }
}

/** A server's module may end before its routes are declared, as with a call of main() that it does not await. */
async function startUp (): Promise<void> {
  const tooLong = sleep(LISTEN_SECONDS * 1000, undefined, { ref: false }).then(() => {
    throw new Error(`it exports no app, and none listened within ${LISTEN_SECONDS} seconds; ${EXPORT_IT}`)
  })
  await Promise.race([hasListened, once(process, 'beforeExit'), tooLong])
}

function instanceIn (value: unknown): FastifyInstance | undefined {
  return instances.find(instance => instance === value)
}

/** `build(options)` and `plugin(app)` look alike. The function is a plugin if calling it makes no instance. */
async function built (build: Function): Promise<FastifyInstance | undefined> {
  // Only a plugin takes a second parameter, or bears the mark of fastify-plugin.
  if (build.length > 1 || Symbol.for('skip-override') in build) return undefined
  const before = instances.length
  let result: unknown
  try {
    result = await (build.length === 0 ? build() : build({}))
  } catch (error) {
    // A plugin is bound to fail when it gets {} for its app. Any other failure is the app's own.
    const mayBePlugin = build.length === 1 && instances.length === before
    if (!mayBePlugin) throw error
  }
  const app = instanceIn(result)
  if (app === undefined && instances.length > before) {
    throw new Error('its default export makes a Fastify instance, but does not return it')
  }
  return app
}

/** As with fastify-cli, a plugin's module may export the server's `options`. */
async function hosted (plugin: Function, file: string, { options }: Exports): Promise<FastifyInstance> {
  const Fastify = createRequire(file)('fastify') as (options?: object) => FastifyInstance
  const app = Fastify(options ?? (plugin as Exports).options)
  await app.register(plugin as FastifyPluginAsync)
  return app
}
