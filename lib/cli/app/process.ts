import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Manifest } from '../../describe/manifest-format.js'
import type { Fault } from '../../load/text/faults.js'
import { inspect } from './inspect.js'
import { appIn, instances } from './module.js'

// The process in which `--app` loads a module. It sends one report to its parent, closes the app and ends.

/** An app with no guard has no manifest. */
export type Report = { manifest: Manifest | null } | { message: string, faults: Fault[] | undefined }

const CLOSE_MS = 5000

// This tells postgresPolicy() to read no database, so `push --app` works with no revision there, or a bad one.
Object.assign(globalThis, { [Symbol.for('fastify-authority.inspected')]: true })

async function reportOn (file: string): Promise<Report> {
  const app = await appIn(file)
  await app.ready()
  return { manifest: inspect(app) ?? null }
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
const report = await Promise.race([reportOn(file).catch(failure), uncaught])
await new Promise(resolve => process.send!({ authority: report }, resolve))
const closed = Promise.allSettled(instances.map(async instance => await instance.close()))
await Promise.race([closed, sleep(CLOSE_MS)])
process.exit()
