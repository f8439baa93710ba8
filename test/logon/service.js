import bcrypt from 'bcrypt'
import { basic } from 'fastify-authority'
import { basicHeader, guardedApp } from '../helpers.js'
import { fileOf } from '../load/sources/files.js'

export const openPolicy = (users = {}) => ({
  roles: { all: { allow: { method: '*', resource: '/*' } } },
  everyone: 'all',
  users
})
export const whoAmI = async request => request.authority.user.id

/** An app in which every user may get `/me`. It logs at every level. */
export async function service (t, authenticate, policy = openPolicy()) {
  const app = await guardedApp(t, { authenticate, policy })
  app.log.level = 'trace'
  app.get('/me', whoAmI)
  return app
}

export async function htpasswdService (t, content, policy) {
  const path = fileOf(t, 'users.htpasswd', content)
  return { path, app: await service(t, basic({ realm: 'shop', htpasswd: path }), policy) }
}

export const logOn = (app, name, password, url = '/me') => app.inject({ url, headers: basicHeader(name, password) })

/** The id that a response names, or the status of its refusal. */
export const outcome = ({ statusCode, body }) => statusCode === 200 ? body : statusCode
export const tryLogOn = async (...given) => outcome(await logOn(...given))

/** Records the hashes that bcrypt is asked to compare with. After `hold()`, each comparison waits for `release()`. */
export function watchHashing (t) {
  const { compare } = bcrypt
  let gate
  const watch = { hashes: [], hold: () => { gate = new Promise(resolve => { watch.release = resolve }) } }
  bcrypt.compare = async (password, hash) => {
    watch.hashes.push(hash)
    await gate
    return compare(password, hash)
  }
  t.teardown(() => { bcrypt.compare = compare })
  return watch
}

/** Stops `Date.now()`, and returns a function that moves it. */
export function stopClock (t) {
  const { now } = Date
  let time = now()
  Date.now = () => time
  t.teardown(() => { Date.now = now })
  return ms => { time += ms }
}
