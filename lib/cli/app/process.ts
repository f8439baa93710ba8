import { subscribe } from 'node:diagnostics_channel'
import { once } from 'node:events'
import { createRequire } from 'node:module'
import { setTimeout as sleep } from 'node:timers/promises'
import { pathToFileURL } from 'node:url'
import type { FastifyInstance, FastifyPluginAsync } from 'fastify'
import { guardsOf } from '../../plugin/guards.js'
import type { Fault } from '../../policy/faults.js'

// The process in which `--app` loads a module. It sends one report to its parent, closes the app and ends.

export type Report = { manifests: unknown[] } | { message: string, faults: Fault[] | undefined }

interface Exports { default?: unknown, options?: object, __esModule?: boolean }

const CLOSE_MS = 5000

// This tells postgresPolicy() to read no database. An app must load for its first push, and to mend a bad revision.
Object.assign(globalThis, { [Symbol.for('fastify-authority.inspected')]: true })

const instances: FastifyInstance[] = []
subscribe('fastify.initialization', message => {
  const { fastify } = message as { fastify: FastifyInstance }
  instances.push(fastify)
  // The module may call listen() itself, and must not open a port here.
  fastify.listen = (async () => '') as FastifyInstance['listen']
})

function instanceIn (value: unknown): FastifyInstance | undefined {
  return instances.find(instance => instance === value)
}

async function appIn (file: string): Promise<FastifyInstance> {
  const loaded = await import(pathToFileURL(file).href) as Exports
  // CommonJS that was compiled from a module keeps its exports one level down.
  const exports = (loaded.default as Exports | undefined)?.__esModule === true ? loaded.default as Exports : loaded
  const given = await exports.default
  if (typeof given === 'function') return await built(given) ?? await hosted(given, file, exports)
  const app = instanceIn(given)
  if (app !== undefined) return app
  throw new Error('its default export must be a Fastify instance, a function that returns one, or a plugin')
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

async function inspect (file: string): Promise<Report> {
  const app = await appIn(file)
  await app.ready()
  return { manifests: guardsOf(app).map(({ scope }) => scope.authority.manifest()) }
}

function failure (thrown: unknown): Report {
  const error = Object(thrown) as { message?: string, code?: string, faults?: Fault[] }
  const { message = String(thrown), code, faults } = error
  return { message, faults: code === 'FST_AUTHORITY_INVALID_POLICY' ? faults : undefined }
}

const [file] = await once(process, 'message') as [string]
process.once('disconnect', () => process.exit())
// If the app awaits a promise that nothing can settle, the process must end. An open channel would keep it alive.
process.channel!.unref()

const uncaught = new Promise<Report>(resolve => process.on('uncaughtException', error => resolve(failure(error))))
const report = await Promise.race([inspect(file).catch(failure), uncaught])
await new Promise(resolve => process.send!({ authority: report }, resolve))
const closed = Promise.allSettled(instances.map(async instance => await instance.close()))
await Promise.race([closed, sleep(CLOSE_MS)])
process.exit()
