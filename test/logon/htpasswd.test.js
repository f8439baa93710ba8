import { rmSync, writeFileSync } from 'node:fs'
import fs from 'node:fs/promises'
import { syncBuiltinESMExports } from 'node:module'
import fc from 'fast-check'
import t from 'tap'
import { readHtpasswd } from '../../dist/logon/htpasswd/parse.js'
import { exactly, until } from '../helpers.js'
import { logged, replace, savedForms } from '../load/sources/files.js'
import { COFFEE, COFFEE_APR1, PASSWORDS, REFUSED, TEA } from './hashes.js'
import { htpasswdService, tryLogOn } from './service.js'

function faultsOf (text, name = 'users') {
  try {
    readHtpasswd(text, name)
    return []
  } catch (error) {
    if (error.code !== 'FST_AUTHORITY_INVALID_HTPASSWD') throw error
    return error.faults.map(({ place, message }) => `${place}: ${message}`)
  }
}

const NOT_A_HASH = 'is not a bcrypt hash of cost 4 to 17, nor an apr1 hash; set it again with: npx fastify-authority passwd'
const NOT_A_LINE = 'a line must be "name:hash", with a name of 1 to 255 characters, or a comment that starts with "#"'

t.test('bcrypt in all three prefixes and apr1 take their password and no other', async t => {
  const users = PASSWORDS.flatMap(([password, bcrypt, apr1]) =>
    [apr1, ...['2a', '2b', '2y'].map(prefix => `$${prefix}${bcrypt.slice(3)}`)].map(hash => ({ password, hash })))
  const { app } = await htpasswdService(t, users.map(({ hash }, n) => `u${n}:${hash}\n`).join(''))
  for (const [n, { password, hash }] of users.entries()) {
    t.strictSame(
      [await tryLogOn(app, `u${n}`, password), await tryLogOn(app, `u${n}`, `!${password.slice(1)}`)],
      [`u${n}`, 401],
      hash
    )
  }
  t.matchStrict(
    logged(app, 'warn'),
    exactly({ users: 6, msg: /^apr1 \(MD5\) hashes are quick to crack; .* npx fastify-authority passwd .* u0$/ })
  )
})

t.test('any other scheme is refused with its line and the command that mends it, and is never quoted', async t => {
  for (const hash of [...REFUSED, '', `!${COFFEE}`, COFFEE.slice(0, -1), COFFEE.replace('$04$', '$31$')]) {
    t.strictSame(faultsOf(`# staff\nana:${hash}\n`), [`users:2:5: the password of "ana" ${NOT_A_HASH} users ana`])
  }
  const faults = faultsOf('o\'neil $(x)\x1b:a', 'my users')
  t.strictSame(faults, [
    `my users:1:14: the password of "o'neil $(x)\\u{1b}" ${NOT_A_HASH} 'my users' 'o'\\''neil $(x)\\u{1b}'`
  ])
})

t.test('all bad lines are listed at once', async t => {
  const faults = faultsOf(
    ['ana secret', `:${COFFEE}`, `zoë:${COFFEE}`, `zoe\u0308:${TEA}`, `${'a'.repeat(256)}:${COFFEE}`].join('\n')
  )
  t.strictSame(faults, [
    `users:1:1: ${NOT_A_LINE}`,
    `users:2:1: ${NOT_A_LINE}`,
    'users:4:1: the user "zoë" is given twice; remove one line',
    `users:5:1: ${NOT_A_LINE}`
  ])
})

t.test('a file gives the same users however it was saved', async t => {
  const text = `007:${TEA}\n\n  # ben:${COFFEE}\n zoë : ${COFFEE} :Zoë, sales\n__proto__:${COFFEE}\n`
  for (const [name, content] of Object.entries(savedForms(text))) {
    const { app } = await htpasswdService(t, content)
    const logons = [
      ['007', 'tea'], ['7', 'tea'], ['ben', 'coffee'], ['zoë', 'coffee'], ['zoe\u0308', 'coffee'], ['ZOË', 'coffee'],
      ['__proto__', 'coffee']
    ]
    const found = await Promise.all(logons.map(logon => tryLogOn(app, ...logon)))
    t.strictSame(found, ['007', 401, 401, 'zoë', 'zoë', 401, '__proto__'], name)
  }
})

t.test('a name that ends in white space logs on without it, with a warning that has its line', async t => {
  const { app } = await htpasswdService(t, `# staff \r\n\r\n ana:${COFFEE} \nben :${TEA}\r \ncy\t:${TEA}`)
  t.equal(await tryLogOn(app, 'ben', 'tea'), 'ben')
  t.matchStrict(logged(app, 'warn'), exactly({ msg: /users\.htpasswd:4: this name ends in white space/ }))
  t.strictSame(logged(app, 'warn')[0].lines, [4, 6])
})

t.test('a bad or empty file stops start-up', async t => {
  const code = 'FST_AUTHORITY_INVALID_HTPASSWD'
  await t.rejects(htpasswdService(t, '# nobody\n'), {
    code,
    message: /users\.htpasswd:1:1: the file is empty; add a user with: npx fastify-authority passwd /
  })
  await t.rejects(htpasswdService(t, Buffer.from(`zoë:${COFFEE}`, 'latin1')), {
    code,
    message: /users\.htpasswd:1:3: this is not UTF-8 text/
  })
})

t.test('the file is followed: a bad or missing one keeps the last good one, and an emptied one lets nobody in', async t => {
  const { app, path } = await htpasswdService(t, `ana:${COFFEE}\n`)
  t.equal(await tryLogOn(app, 'ana', 'coffee'), 'ana')
  writeFileSync(path, `ana:${TEA}\n`)
  await until(async () => await tryLogOn(app, 'ana', 'tea') === 'ana')
  t.equal(await tryLogOn(app, 'ana', 'coffee'), 401, 'the old password is forgotten')

  replace(path, 'ana:hunter2\n')
  await until(() => logged(app, 'error').some(({ err }) => /:1:5: the password of "ana"/.test(err.message)))
  rmSync(path)
  await until(() => logged(app, 'error').some(({ err }) => /there is no file/.test(err.message)))
  t.equal(await tryLogOn(app, 'ana', 'tea'), 'ana')

  replace(path, '')
  await until(async () => await tryLogOn(app, 'ana', 'tea') === 401)
  t.equal(logged(app, 'error').length, 2)
  t.notMatch(JSON.stringify(app.logs), /hunter2|\$2y\$/)
})

t.test('a failure that repeats is logged once, and a file that changes under the reader is not taken', async t => {
  const { app, path } = await htpasswdService(t, `ana:${COFFEE}\n`)
  const { readFile } = fs
  const use = read => {
    fs.readFile = read
    syncBuiltinESMExports()
  }
  let reads = 0
  t.teardown(() => use(readFile))
  use(async (name, ...rest) => {
    const bytes = await readFile(name, ...rest)
    if (name !== path) return bytes
    if (++reads <= 2) throw Object.assign(new Error(), { code: 'EMFILE' })
    if (reads === 3) replace(path, `ana:${TEA}\nben:${TEA}\n`)
    return bytes
  })
  replace(path, `ana:${TEA}\n`)
  await until(async () => await tryLogOn(app, 'ben', 'tea') === 'ben')
  t.strictSame(logged(app, 'info').flatMap(({ users }) => users ?? []), [2])
  t.equal(logged(app, 'error').length, 1)
})

t.test('any text is users with well-formed hashes, or has faults', async t => {
  const piece = fc.constantFrom(
    ...':#$ \t\n\r\0\u0301\u2028\ufeffa',
    '\ud800',
    '\nana:',
    COFFEE,
    COFFEE_APR1,
    '$apr1$',
    '$2y$04$'
  )
  t.doesNotThrow(() => fc.assert(fc.property(fc.string({ unit: piece, maxLength: 8 }), text => {
    const faults = faultsOf(text)
    return faults.length > 0
      ? faults.every(fault => /^users:\d+:\d+: \P{C}+$/u.test(fault))
      : [...readHtpasswd(text, 'users')].every(([user, hash]) => user !== '' && [COFFEE, COFFEE_APR1].includes(hash))
  }), { seed: 1, numRuns: 2000 }))
})
