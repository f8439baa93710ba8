import { cp, mkdir, mkdtemp, readFile, readdir, rm, symlink, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import t from 'tap'
import { run } from '../guide/shell.js'
import { testTools } from './tools.js'

const { version, devDependencies } = JSON.parse(await readFile('package.json', 'utf8'))
const outside = await mkdtemp(join(tmpdir(), 'authority-package-'))
t.teardown(() => rm(outside, { recursive: true }))

// Packing builds dist/ anew, so this is the one test file that may do it.
await run('.', 'npm', 'pack', '--pack-destination', outside)
const tarball = join(outside, `fastify-authority-${version}.tgz`)

t.test('with the tools that the guide names', t => testTools(t, outside, tarball))

t.test('what was written and stored with each release works with the bundles', async t => {
  await run(outside, 'tar', '-xf', tarball)
  const unpacked = join(outside, 'package')
  for (const path of ['test/released', 'test/helpers.js', 'tsconfig.json']) {
    await cp(path, join(unpacked, path), { recursive: true })
  }
  await symlink(resolve('node_modules'), join(unpacked, 'node_modules'))
  t.match(await run(unpacked, process.execPath, 'test/released/packed.js'), /^ok \d+ - version 0\.3\.0/m)

  const modules = (await readdir(join(unpacked, 'dist'), { recursive: true })).filter(name => name.endsWith('.js'))
  t.ok(modules.length < 25, `it has ${modules.length} modules`)
})

t.test('publint and Are The Types Wrong find nothing', async t => {
  await t.resolves(run('.', resolve('node_modules/.bin/publint'), 'run', '--strict', tarball))
  // The package is ESM, which every Node that it supports can require; the CommonJS programs below show that.
  await t.resolves(run('.', resolve('node_modules/.bin/attw'), tarball, '--profile', 'esm-only'))
})

for (const [name, source] of [['the tarball', tarball], ['the git URL', `git+${pathToFileURL(resolve('.'))}`]]) {
  t.test(`installed from ${name}`, async t => {
    const project = join(outside, name.replaceAll(' ', '-'))
    await mkdir(project)
    await cp('test/package/project', project, { recursive: true })
    await writeFile(join(project, 'package.json'), '{ "private": true }')
    await run(
      project,
      'npm',
      'install',
      source,
      'typebox',
      ...['fastify', 'typescript', '@types/node'].map(each => `${each}@${devDependencies[each]}`)
    )

    const installed = await readdir(
      join(project, 'node_modules/fastify-authority'),
      { recursive: true, withFileTypes: true }
    )
    const shipped = installed
      .filter(entry => entry.isFile())
      .map(entry => join(entry.parentPath, entry.name).split('node_modules/fastify-authority/')[1])
    const needed = /^(dist\/.*\.(js|d\.ts)|dist\/policy\.schema\.json|docs\/[^/]*|examples\/\w+\.ts|examples\/(articles|coffeeshop)\/[\w.]+\.(ts|yaml|md|css|htpasswd)|README\.md|CHANGELOG\.md|LICENSE|package\.json|node_modules\/.*)$/
    t.strictSame(shipped.filter(path => !needed.test(path)), [], 'it holds only what users need')

    const command = join(project, 'node_modules/.bin/fastify-authority')
    await run(project, 'sh', '-c', 'echo secret | "$0" passwd users.htpasswd ana', command)
    await run(
      project,
      'node_modules/.bin/tsc',
      '--strict',
      '--module',
      'nodenext',
      '--types',
      'node',
      'typed.mts',
      'required.cts'
    )
    for (const program of ['imported.mjs', 'plain.cjs', 'typed.mjs', 'required.cjs']) {
      t.equal(await run(project, process.execPath, program), '401 200 405\n', program)
    }
    t.matchStrict(
      JSON.parse(await run(project, command, 'explain', 'policy.yaml', 'ana', 'GET', '/orders/7', '--json')),
      { allowed: true }
    )
    const result = await run(project, process.execPath, '-p', 'require("fastify-authority/policy.schema.json").type')
    t.equal(result, 'object\n')
  })
}
