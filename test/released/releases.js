import { spawnSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'

// Each release has a folder: an app and questions written for it, a typed program, stored files, and what it answered.

export const VERSIONS = ['0.1.0', '0.2.0', '0.3.0']

export const here = path => fileURLToPath(new URL(path, import.meta.url))

export async function releaseOf (version) {
  return { ...await import(`./${version}/release.js`), stored: name => here(`${version}/stored/${name}`) }
}

/** Injects `'POST /a {"body":1}'` as a user. `-` is nobody. */
export function send (app, line, user) {
  const [method, url, body] = line.split(' ')
  return app.inject({ method, url, body: body && JSON.parse(body), headers: user === '-' ? {} : { 'x-user': user } })
}

/** Runs the package's command in a process of its own. */
export function runCommand (args, options) {
  const program = [here('../../dist/cli/main.js'), ...args]
  const { status, stdout, stderr } = spawnSync(process.execPath, program, { ...options, encoding: 'utf8' })
  return { code: status, stdout, stderr }
}
