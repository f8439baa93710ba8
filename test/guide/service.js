import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import bcrypt from 'bcrypt'
import { basicHeader } from '../helpers.js'
import { filesAfter } from './page.js'

const SECRET = bcrypt.hashSync('secret', 4)
const USERS = ['ana', 'ben', 'max'].map(name => `${name}:${SECRET}\n`).join('')

/**
 * Builds the app of these files in this process, with no log.
 * Its folder lies inside the checkout, so that the package and Fastify resolve.
 */
export async function appOf (t, files, overrides) {
  const quiet = files['app.js'].replace(/logger: \S+/, 'logger: false')
  const folder = t.testdir({ ...files, 'app.js': quiet, 'users.htpasswd': USERS })
  const { default: build } = await import(pathToFileURL(join(folder, 'app.js')))
  const checkout = process.cwd()
  process.chdir(folder)
  const app = await build(overrides).finally(() => process.chdir(checkout))
  t.teardown(() => app.close())
  return app
}

export const appAfter = (t, tasks, overrides) => appOf(t, filesAfter(tasks), overrides)

/** Injects `'GET /a'` with a user's password. */
export function ask (app, line, user, options) {
  const [method, url] = line.split(' ')
  return app.inject({ method, url, headers: user && basicHeader(user, 'secret'), ...options })
}

export async function hostOf (app) {
  return new URL(await app.listen({ host: '127.0.0.1', port: 0 })).host
}

export function setEnv (t, variables) {
  Object.assign(process.env, variables)
  t.teardown(() => { for (const name of Object.keys(variables)) delete process.env[name] })
}
