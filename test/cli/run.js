import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { fileURLToPath } from 'node:url'

export const root = fileURLToPath(new URL('../../', import.meta.url))
export const bin = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url))

/** The Coffeeshop's files, from the project's root. */
export const shop = { app: 'examples/coffeeshop/app.js', policy: 'examples/coffeeshop/policy.yaml' }

/** A small policy, and the manifest of its app. */
export const small = { app: 'test/cli/fixtures/manifest-v1.json', policy: 'test/cli/fixtures/policy.yaml' }

/** Runs the command as a process, from the project's root unless `cwd` says otherwise. `json` parses what it printed. */
export async function run (args, { input = '', cwd = root, env = {} } = {}) {
  // Without tap's loaders, which would double the time of each run.
  const child = spawn(process.execPath, [bin, ...args], { cwd, env: { ...process.env, NODE_OPTIONS: '', ...env } })
  const text = async stream => Buffer.concat(await stream.toArray()).toString()
  // The command may end without reading its input.
  child.stdin.on('error', () => {}).end(input)
  const [stdout, stderr, [code]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')])
  return Object.defineProperty({ code, stdout, stderr }, 'json', { get: () => JSON.parse(stdout) })
}
