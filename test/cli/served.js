import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { guardsOf } from '../../dist/guard/hooks/siblings.js'
import { root, run } from './run.js'

/** The start of a module. `guard(scope, options)` registers the plugin with `policy.json`. */
export const PRELUDE = `import Fastify from 'fastify'
import authority from 'fastify-authority'
import { byHeader, ok } from ${JSON.stringify(new URL('../helpers.js', import.meta.url).href)}
const guard = (scope, options) => scope.register(authority, { policy: POLICY, authenticate: byHeader, ...options })
`

/**
 * Writes an app whose `build(app)` has this body, and starts it here. `command` runs a command on `policy.json`;
 * its `--app` is the module, or with `byManifest` the manifest that the running app wrote.
 */
export async function served (t, policy, body, { files = {}, options = '{}' } = {}) {
  // Inside the project, where the modules can find Fastify.
  mkdirSync(join(root, '.tap'), { recursive: true })
  const cwd = mkdtempSync(join(root, '.tap/app-'))
  t.teardown(() => rmSync(cwd, { recursive: true }))
  const write = (name, text) => {
    mkdirSync(dirname(join(cwd, name)), { recursive: true })
    writeFileSync(join(cwd, name), text.replace('POLICY', JSON.stringify(join(cwd, 'policy.json'))))
  }
  write('policy.json', JSON.stringify(policy))
  for (const [name, text] of Object.entries(files)) write(name, text)
  write('app.js', `${PRELUDE}const here = ${JSON.stringify(cwd)}
    export default async function (more) { const app = Fastify({ ...${options}, ...more }); ${body}; return app }`)

  const logs = []
  const { default: build } = await import(pathToFileURL(join(cwd, 'app.js')))
  const app = await build({ logger: { level: 'warn', stream: { write: line => logs.push(JSON.parse(line)) } } })
  t.teardown(() => app.close())
  await app.ready()
  write('manifest.json', JSON.stringify(guardsOf(app)[0].scope.authority.manifest()))

  const runOn = file => (name, ...args) => run([name, 'policy.json', ...args, '--app', file], { cwd })
  return { app, logs, write, command: runOn('app.js'), byManifest: runOn('manifest.json') }
}

/** `'403'`, or `'404 unknown-route'` with its doubts, from a command such as `served` gives. */
export async function explained (command, line, user = '-', ...args) {
  const { code, stderr, stdout } = await command('explain', user, ...line.split(' '), '--json', ...args)
  if (code === 2) return stderr
  const { status, doubts } = JSON.parse(stdout)
  return [status, ...doubts].join(' ')
}

/** The same for many requests of one user, with one run of the `test` command, which loads a module only once. */
export async function tested ({ write }, command, user, lines) {
  write('cases.json', JSON.stringify({ cases: lines.map(request => ({ user, request, status: 200 })) }))
  const { cases } = (await command('test', 'cases.json', '--json')).json
  return cases.map(({ found, notes }) => [found.status, ...notes].join(' '))
}
