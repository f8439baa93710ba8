import { fork } from 'node:child_process'
import { once } from 'node:events'
import { resolve } from 'node:path'
import type { Fault } from '../../policy/faults.js'
import { loadValidatorFor } from '../../policy/schema-test.js'
import { quote } from '../../policy/text.js'
import { TextFile } from '../../sources/text-file.js'
import { BadInput } from '../bad-input.js'
import type { AppOptions } from '../options.js'
import { readManifest } from './manifest.js'
import type { App } from './manifest.js'
import type { Report } from './process.js'

const MODULE = /\.[cm]?[jt]s$/
const OUTPUT_SHOWN = 2000

/** The app's module failed to start. `faults` are those of its policy, if that is why. */
export class AppFailed extends BadInput {
  faults: Fault[] | undefined
}

/** The guard that `--app` and `--prefix` name, or `undefined` without `--app`. */
export async function loadApp (options: AppOptions & { app: string }): Promise<App>
export async function loadApp (options: AppOptions): Promise<App | undefined>
export async function loadApp ({ app: file, prefix }: AppOptions): Promise<App | undefined> {
  if (file === undefined) {
    if (prefix !== undefined) throw new BadInput('--prefix picks a guard of the app, so it needs --app')
    return undefined
  }
  const text = await new TextFile(file, BadInput).read()
  const manifests = MODULE.test(file) ? await runModule(file) : [parse(text, file)]
  const app = pick(manifests.map(manifest => readManifest(manifest, file)), file, prefix)
  await loadValidatorFor(app.objects)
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
async function runModule (file: string): Promise<unknown[]> {
  const child = fork(new URL('./process.js', import.meta.url), { stdio: ['ignore', 'pipe', 'pipe', 'ipc'] })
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
  if ('manifests' in report) return report.manifests
  throw Object.assign(new AppFailed(`${file} cannot be loaded: ${report.message}`), { faults: report.faults })
}

function pick (apps: App[], file: string, prefix: string | undefined): App {
  if (apps.length === 0) throw new BadInput(`the app in ${file} does not register fastify-authority`)
  const bare = (text: string): string => text.replace(/^\/|\/$/g, '')
  const chosen = apps.filter(app => prefix === undefined || bare(app.prefix) === bare(prefix))
  if (chosen.length === 1) return chosen[0]!

  const prefixes = [...new Set((chosen.length > 0 ? chosen : apps).map(app => quote(app.prefix || '/')))]
  const listed = prefixes.join(', ')
  if (chosen.length === 0) throw new BadInput(`${file} has no guard at ${quote(prefix!)}, only at ${listed}`)
  if (prefixes.length > 1) throw new BadInput(`${file} has guards at ${listed}; pick one with --prefix`)
  throw new BadInput(`${file} has ${chosen.length} guards at ${prefixes[0]}; give --app the manifest of one`)
}
