import { fork } from 'node:child_process'
import { once } from 'node:events'
import { resolve } from 'node:path'
import { loadValidatorFor } from '../../guard/rules/schema.js'
import { TextFile } from '../../load/sources/text-file.js'
import type { Fault } from '../../load/text/faults.js'
import { BadInput } from '../bad-input.js'
import type { AppOptions } from '../options.js'
import { APP_PROCESS } from '../paths.js'
import { choose, type App } from './app.js'
import { readManifest } from './manifest.js'
import type { Report } from './process.js'

const MODULE = /\.[cm]?[jt]s$/
const OUTPUT_SHOWN = 2000

/** The app's module failed to start. `faults` are those of its policy, if that is why. */
export class AppFailed extends BadInput {
  faults: Fault[] | undefined
}

/** The guards that `--app` and `--prefix` name, or `undefined` without `--app`. */
export async function loadApp (options: AppOptions & { app: string }): Promise<App>
export async function loadApp (options: AppOptions): Promise<App | undefined>
export async function loadApp ({ app: file, prefix }: AppOptions): Promise<App | undefined> {
  if (file === undefined) {
    if (prefix !== undefined) throw new BadInput('--prefix picks a guard of the app, so it needs --app')
    return undefined
  }
  const text = await new TextFile(file, BadInput).read()
  const isModule = MODULE.test(file)
  const read = readManifest(isModule ? await runModule(file) : parse(text, file), file)
  // A manifest stands for the guard that wrote it. Among a module's guards, one policy must be chosen.
  const app = isModule || prefix !== undefined ? choose(read.server, prefix, file) : read
  await loadValidatorFor(app.server.guards.flatMap(({ objects }) => objects))
  return app
}

function parse (text: string, file: string): unknown {
  try {
    return JSON.parse(text)
  } catch (error) {
    throw new BadInput(`${file} is neither a manifest in JSON nor named as a module (.js, .mjs, .cjs, .ts): ` +
      (error as Error).message)
  }
}

/** The app gets a process of its own, so that nothing it prints, leaves open or exits with can touch our answer. */
async function runModule (file: string): Promise<unknown> {
  const child = fork(APP_PROCESS, { stdio: ['ignore', 'pipe', 'pipe', 'ipc'] })
  let report: Report | undefined
  let output = ''
  for (const stream of [child.stdout!, child.stderr!]) {
    stream.setEncoding('utf8').on('data', chunk => { output = (output + chunk).slice(-OUTPUT_SHOWN) })
  }
  // An app may send messages of its own, as it would to a process manager.
  child.on('message', message => { report = (message as { authority?: Report } | null)?.authority ?? report })
  child.send(resolve(file))
  // Not 'close': a process that the app started may hold the pipes open.
  await Promise.all([once(child, 'exit'), once(child, 'disconnect')])

  if (report === undefined) {
    const message = `${file} ended, or waits for something that never comes, before the app was ready`
    throw new AppFailed(`${message}\n${output}`.trimEnd())
  }
  if ('manifest' in report) {
    if (report.manifest === null) throw new BadInput(`the app in ${file} does not register fastify-authority`)
    return report.manifest
  }
  throw Object.assign(new AppFailed(`${file} cannot be loaded: ${report.message}`), { faults: report.faults })
}
