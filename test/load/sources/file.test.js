import { execFile } from 'node:child_process'
import { mkdirSync, renameSync, rmSync, symlinkSync, truncateSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { promisify } from 'node:util'
import t from 'tap'
import { answerTo, guardedApp, ok, policyOf, until } from '../../helpers.js'
import { fileOf, logged, replace, savedForms } from './files.js'

const allowing = resource => `roles:\n  r: { allow: { method: GET, resource: ${resource} } }\nusers:\n  zoë: r\n`
const opens = async (app, path) => await answerTo(app, `GET ${path}`, 'zoë') === '200'

async function appOn (t, policy, options) {
  const app = await guardedApp(t, { policy, ...options })
  app.get('/:page', ok)
  return app
}

t.test('a file gives the same policy however it was saved', async t => {
  for (const [name, content] of Object.entries(savedForms(allowing('/café')))) {
    const app = await appOn(t, pathToFileURL(fileOf(t, 'policy.yaml', content)))
    t.strictSame([await opens(app, '/caf%C3%A9'), await opens(app, '/cafe')], [true, false], name)
  }
})

t.test('a file that cannot be read stops start-up with its cause', async t => {
  const path = fileOf(t, 'policy.yaml', Buffer.from(allowing('/a'), 'latin1'))
  const refused = (policy, fault) =>
    t.rejects(appOn(t, policy), { code: 'FST_AUTHORITY_INVALID_POLICY', message: `Invalid policy:\n  ${fault}` })
  await refused(path, `${path}:4:5: this is not UTF-8 text; save the file as UTF-8`)
  await refused('absent.yaml', `absent.yaml: there is no file at ${join(process.cwd(), 'absent.yaml')}`)
  await refused(dirname(path), `${dirname(path)}: this is not a file`)
  await refused(join(path, 'a'), `${join(path, 'a')}: the file cannot be read (ENOTDIR)`)
  await refused(
    'postgres://ana:secret@localhost/shop',
    'a URL or a connection string stands where the path of a file should; for PostgreSQL, see postgresPolicy() and --database'
  )
  truncateSync(path, 0)
  await refused(path, `${path}:1:1: the file is empty`)
  truncateSync(path, 2 ** 26 + 1)
  await refused(path, `${path}: the file has 67108865 bytes; the limit is 67108864`)
})

t.test('reload() takes a good policy, and changes nothing for a bad one', async t => {
  const path = fileOf(t, 'policy.yaml', allowing('/a'))
  const app = await appOn(t, path)
  const first = app.authority.status()
  t.matchStrict(first, { revision: /^[\da-f]{16}$/, loadedAt: /^\d{4}-.*Z$/ })
  await app.authority.reload()
  t.strictSame(app.authority.status(), first, 'the same text is the same revision')

  writeFileSync(path, allowing('b'))
  for (let round = 0; round < 2; round++) {
    await t.rejects(app.authority.reload(), { code: 'FST_AUTHORITY_INVALID_POLICY' })
  }
  t.strictSame(app.authority.status(), {
    ...first,
    error: `Invalid policy:\n  ${path}:2:40: the pattern "b" must start with "/"`
  })
  t.equal(logged(app, 'error').length, 1)
  t.ok(await opens(app, '/a'))

  writeFileSync(path, allowing('/a'))
  await app.authority.reload()
  t.strictSame(app.authority.status(), first, 'undoing the fault clears it')

  writeFileSync(path, allowing('/b'))
  await Promise.all([app.authority.reload(), app.authority.reload()])
  t.strictSame([await opens(app, '/a'), await opens(app, '/b')], [false, true])
  t.not(app.authority.status().revision, first.revision)
  t.equal(logged(app, 'info').filter(({ msg }) => msg === 'a new policy is in force').length, 1)
})

t.test('reload() reads a document again', async t => {
  const document = policyOf(['GET /a'])
  const app = await appOn(t, document)
  document.users.zoë = ['role']
  t.notOk(await opens(app, '/a'))
  await app.authority.reload()
  t.ok(await opens(app, '/a'))
})

t.test('with watch, and only then, a file is followed through edits, renames, faults, removal and return', async t => {
  const path = fileOf(t, 'policy.yaml', allowing('/a'))
  const unwatched = await appOn(t, path)
  const app = await appOn(t, path, { watch: true })
  writeFileSync(path, allowing('/edited'))
  await until(() => opens(app, '/edited'))
  replace(path, allowing('/renamed'))
  await until(() => opens(app, '/renamed'))

  replace(path, 'roles: [')
  await until(() => /not valid YAML/.test(app.authority.status().error))
  rmSync(path)
  await until(() => /there is no file/.test(app.authority.status().error))
  t.ok(await opens(app, '/renamed'), 'the last good policy stays')

  replace(path, allowing('/back'))
  await until(() => opens(app, '/back'))
  t.equal(app.authority.status().error, undefined)
  t.equal(logged(app, 'error').length, 2, 'each fault is logged once')
  t.ok(await opens(unwatched, '/a'))
})

t.test('a ConfigMap is followed when its symlink is swapped', async t => {
  const folder = dirname(fileOf(t, 'other', ''))
  const publish = version => {
    mkdirSync(join(folder, version))
    writeFileSync(join(folder, version, 'policy.yaml'), allowing(`/${version}`))
    symlinkSync(version, join(folder, '..data_tmp'))
    renameSync(join(folder, '..data_tmp'), join(folder, '..data'))
  }
  publish('v1')
  symlinkSync('..data/policy.yaml', join(folder, 'policy.yaml'))
  const app = await appOn(t, join(folder, 'policy.yaml'), { watch: true })
  publish('v2')
  rmSync(join(folder, 'v1'), { recursive: true })
  await until(() => opens(app, '/v2'))
  t.notOk(await opens(app, '/v1'))
})

t.test('a process that followed both files and hashed a password ends by itself after app.close()', async t => {
  const script = `
    import Fastify from 'fastify'
    import authority, { basic } from 'fastify-authority'
    const [policy, htpasswd] = process.argv.slice(1)
    const app = Fastify()
    await app.register(authority, { policy, watch: true, authenticate: basic({ realm: 'r', htpasswd }) })
    app.get('/a', async () => 'ok')
    await app.listen({ host: '127.0.0.1', port: 0 })
    const { body } = await app.inject({ url: '/a', headers: { authorization: 'Basic ' + Buffer.from('zoë:coffee').toString('base64') } })
    await app.close()
    console.log(body)`
  const files = [
    fileOf(t, 'policy.yaml', allowing('/a')),
    fileOf(t, 'users', 'zoë:$apr1$pJxnbmK3$6Sr5XCniRTNbc1zrLe/TY/')
  ]
  const { stdout } = await promisify(execFile)(
    process.execPath,
    ['--input-type=module', '-e', script, ...files],
    { cwd: import.meta.dirname, timeout: 60_000 }
  )
  t.equal(stdout, 'ok\n')
})
