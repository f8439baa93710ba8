import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { PassThrough } from 'node:stream'
import { text } from 'node:stream/consumers'
import { fileURLToPath } from 'node:url'
import { useStreams } from '../../dist/cli/output.js'
import { runProgram } from '../../dist/cli/program.js'

export const root = fileURLToPath(new URL('../../', import.meta.url))
export const bin = join(root, 'dist/cli/main.js')

/** The Coffeeshop's files, from the project's root. */
export const shop = { app: 'examples/coffeeshop/app.js', policy: 'examples/coffeeshop/policy.yaml' }

/** A small policy, and the manifest of its app. */
export const small = { app: 'test/cli/fixtures/manifest-v1.json', policy: 'test/cli/fixtures/policy.yaml' }

let previous = Promise.resolve()

/**
 * Runs a command in this process, from the project's root unless `cwd` says otherwise.
 * It gives `{ code, stdout, stderr }`, and `json` parses what it printed.
 * A command borrows the process's folder, environment and exit code, so commands take turns.
 */
export function run (args, options = {}) {
  const result = previous.then(() => runNow(args, options))
  previous = result.catch(() => {})
  return result
}

async function runNow (args, { input = '', cwd = root, env = {} }) {
  const own = { cwd: process.cwd(), env: process.env, exitCode: process.exitCode }
  const [stdin, stdout, stderr] = [new PassThrough().end(input), new PassThrough(), new PassThrough()]
  try {
    process.chdir(cwd)
    process.env = { ...own.env, ...env }
    process.exitCode = 0
    useStreams({ stdin, stdout, stderr })
    await runProgram(args)
    return resultOf(process.exitCode, await text(stdout.end()), await text(stderr.end()))
  } finally {
    useStreams(process)
    process.chdir(own.cwd)
    process.env = own.env
    process.exitCode = own.exitCode
  }
}

/** As `run`, in a real process. That is slow, so it is for one test of each command, and for what only it shows. */
export async function runProcess (args, { input = '', cwd = root, env = {} } = {}) {
  const child = spawn(process.execPath, [bin, ...args], { cwd, env: { ...process.env, ...env } })
  // The command may end without reading its input.
  child.stdin.on('error', () => {}).end(input)
  const [stdout, stderr, [code]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')])
  return resultOf(code, stdout, stderr)
}

function resultOf (code, stdout, stderr) {
  return Object.defineProperty({ code, stdout, stderr }, 'json', { get: () => JSON.parse(stdout) })
}

/** The path of the Coffeeshop's manifest. As `--app`, it spares each command the process that loads a module. */
export async function shopManifest (t) {
  const { default: coffeeshop } = await import('../../examples/coffeeshop/app.js')
  const { guardsOf } = await import('../../dist/guard/hooks/siblings.js')
  const app = await coffeeshop().ready()
  const [{ scope }] = guardsOf(app)

  const folder = mkdtempSync(join(tmpdir(), 'authority-manifest-'))
  t.teardown(() => rmSync(folder, { recursive: true }))
  const file = join(folder, 'manifest.json')
  writeFileSync(file, JSON.stringify(scope.authority.manifest()))
  await app.close()
  return file
}
