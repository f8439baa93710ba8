// Needs its own process: it makes a folder for the root test.
import t from 'tap'
import { basic } from 'fastify-authority'
import { basicHeader, guardedApp, ok, until } from '../helpers.js'
import { fileOf, logged, replace } from '../load/sources/files.js'
import { COFFEE_APR1, TEA } from './hashes.js'

// bcrypt looks for its native code in this folder and finds none, as happens in a bundle.
// So this file needs a process of its own, and must not import service.js, which loads bcrypt.
const empty = t.testdir()
process.env.BCRYPT_PREBUILD = empty

const appWith = (t, htpasswd) => guardedApp(t, { authenticate: basic({ realm: 'shop', htpasswd }) })
const REMEDY = /mark it as external \(in esbuild, --external:bcrypt\)/

t.test('a bcrypt hash that cannot be checked stops start-up, with the remedy and the cause', async t => {
  await t.rejects(appWith(t, fileOf(t, 'users.htpasswd', `ana:${COFFEE_APR1}\nben:${TEA}\n`)), {
    code: 'FST_AUTHORITY_INVALID_HTPASSWD',
    message: REMEDY,
    cause: { message: /No native build was found/ }
  })
})

t.test('apr1 needs no bcrypt, and a change to bcrypt does not leave the old password in force', async t => {
  const path = fileOf(t, 'users.htpasswd', `ana:${COFFEE_APR1}\n`)
  const app = await appWith(t, path)
  app.get('/me', { config: { authority: 'authenticated' } }, ok)
  const statusFor = async password =>
    (await app.inject({ url: '/me', headers: basicHeader('ana', password) })).statusCode
  t.strictSame([await statusFor('coffee'), await statusFor('tea')], [200, 401])

  replace(path, `ana:${TEA}\n`)
  await until(() => logged(app, 'info').some(({ msg }) => msg === 'the changed htpasswd file is in force'))
  t.strictSame([await statusFor('coffee'), await statusFor('tea')], [500, 500])
  t.match(logged(app, 'error')[0].msg, REMEDY)
})
