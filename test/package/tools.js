import { cp, mkdir, readFile, rm, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { COFFEE_APR1 } from '../logon/hashes.js'
import { SERVICE, commandsOf, filesAfter } from '../guide/page.js'
import { checkCurls, run, serve } from '../guide/shell.js'
import { basicHeader } from '../helpers.js'
import { startPostgres, store } from '../postgres/server.js'

// The guide's service, on the packed tarball, with the test runners and the bundler that the guide names.

const [FIRST] = SERVICE
const RUNNERS = { 'With tap': /total: 2, pass: 2/, 'With Vitest': /Tests +2 passed/, 'With Jest': /Tests: +2 passed/ }
const BUNDLE = 'Bundle it'
const OPENID = 'Log on with OpenID'
const BUNDLES = ['server.cjs', 'server.mjs']

const shell = (cwd, command) => run(cwd, 'sh', '-c', `export NO_COLOR=1; ${command} 2>&1`)

/** Adds the tests to `t`. They make folders within `outside`. */
export async function testTools (t, outside, tarball) {
  const project = join(outside, 'guide')
  await followGuide(project, tarball)
  await addLazyApp(t, project)
  t.test('the guide\'s tests pass', t => checkRunners(t, project))
  t.test('the OpenID example becomes JavaScript', t => checkOpenid(t, project))
  t.test('bundled by esbuild', t => checkBundles(t, project))
}

async function write (folder, files) {
  await mkdir(folder, { recursive: true })
  for (const [name, text] of Object.entries(files)) await writeFile(join(folder, name), text)
}

/** Follows the guide in a new folder. All that it installs comes in one go, which is quicker. */
async function followGuide (project, tarball) {
  const installs = [FIRST, OPENID, BUNDLE, ...Object.keys(RUNNERS)].flatMap(task => commandsOf(task, 'npm install '))
  const names = installs.flatMap(command => command.split(' ').slice(2)).filter(word => word !== '--save-dev')
  await write(project, filesAfter(SERVICE))
  await shell(project, commandsOf(FIRST, 'npm init')[0])
  const packages = names.map(name => name === 'fastify-authority' ? tarball : name)
  await run(project, 'npm', 'install', '--no-audit', 'pg', ...packages)
  await shell(project, commandsOf(FIRST, 'for user')[0])
}

/** Adds the app in lazy/, and a database with its policy that ends with the test. */
async function addLazyApp (t, project) {
  const postgres = await startPostgres()
  t.teardown(() => postgres.remove())
  const url = await postgres.database()
  await store(url, { roles: { all: { allow: { object: 'PLANT', fields: { code: '*' } } } }, everyone: 'all' })
  await cp('test/package/lazy', project, { recursive: true })
  await write(project, { 'database.txt': url })
}

async function checkRunners (t, project) {
  for (const [task, passed] of Object.entries(RUNNERS)) {
    await write(project, filesAfter([task]))
    t.match(await shell(project, commandsOf(task, 'npx ')[0]), passed, task)
  }
  t.match(await shell(project, 'npx jest lazy.test.cjs'), /Tests: +1 passed/, 'Jest, with all that is loaded late')
}

async function checkOpenid (t, project) {
  await shell(project, commandsOf(OPENID, 'npx ')[0])
  t.equal(await run(project, process.execPath, '-p', 'typeof require("./oidc.js").oidc'), 'function\n')
}

async function checkBundles (t, project) {
  /** Bundles as the guide does, and ships the result to a folder that is out of reach of the project's packages. */
  async function ship (name, { change = command => command, packages = [], files = {} }) {
    await rm(join(project, 'dist'), { recursive: true, force: true })
    for (const command of commandsOf(BUNDLE, 'npx ')) await shell(project, change(command))
    const folder = join(project, '..', name)
    await cp(join(project, 'dist'), folder, { recursive: true })
    for (const path of ['policy.yaml', 'users.htpasswd', ...packages.map(each => `node_modules/${each}`)]) {
      await cp(join(project, path), join(folder, path), { recursive: true })
    }
    await write(folder, files)
    return folder
  }
  const bcrypt = ['bcrypt', 'node-gyp-build']
  const notExternal = command => command.replace('--external:bcrypt', '')

  for (const [name, flags] of [['plain', ''], ['minified', ' --minify --keep-names']]) {
    t.test(`a ${name} bundle serves all that the guide asks for`, async t => {
      const folder = await ship(name, { change: command => command + flags, packages: bcrypt })
      for (const bundle of BUNDLES) {
        const host = await serve(t, folder, bundle)
        for (const task of SERVICE) await checkCurls(t, task, host)
      }
    })
  }

  t.test('start-up stops and names the remedy, if bcrypt is bundled or is not installed', async t => {
    for (const folder of [await ship('inlined', { change: notExternal, packages: bcrypt }), await ship('bare', {})]) {
      for (const bundle of BUNDLES) await t.rejects(serve(t, folder, bundle), /mark it as external.*install it beside/)
    }
  })

  t.test('apr1 needs nothing beside the bundle', async t => {
    const folder = await ship('apr1', { change: notExternal, files: { 'users.htpasswd': `ana:${COFFEE_APR1}\n` } })
    for (const bundle of BUNDLES) {
      const url = `http://${await serve(t, folder, bundle)}/topics`
      const statusFor = async password => (await fetch(url, { headers: basicHeader('ana', password) })).status
      t.strictSame([await statusFor('coffee'), await statusFor('tea')], [200, 401], bundle)
    }
  })

  t.test('pg and TypeBox\'s validator, which are loaded late, are in the bundle', async t => {
    const files = { 'database.txt': await readFile(join(project, 'database.txt')) }
    const change = command => command.replace('server.js', 'print.cjs')
    const folder = await ship('lazy', { change, packages: bcrypt, files })
    for (const bundle of BUNDLES) t.equal(await run(folder, process.execPath, bundle), '200 403\n', bundle)
  })
}
