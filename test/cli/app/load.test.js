import { existsSync, readFileSync } from 'node:fs'
import t from 'tap'
import { readManifest } from '../../../dist/cli/app/manifest.js'
import { manifestOf } from '../../../dist/describe/manifest-format.js'
import { exactly } from '../../helpers.js'
import { root, run, small } from '../run.js'

const stored = () => JSON.parse(readFileSync(root + small.app))

t.test('a manifest of version 1 is read whole', async t => {
  const { prefix, routes, objects } = readManifest(stored(), 'm.json')
  t.strictSame(manifestOf(prefix, routes, objects), stored())
})

t.test('a manifest that we cannot be sure of is refused', async t => {
  for (const [spoil, message] of [
    [manifest => { manifest.version = 2 }, /version 2, and this release reads version 1; upgrade/],
    [manifest => { delete manifest.routes }, /is not a manifest/],
    [manifest => { manifest.routes[3].access = 'open' }, /routes\/3\/access/],
    [manifest => { delete manifest.routes[5].checks }, /routes\/5 .*checks/],
    [manifest => { manifest.routes[7].constraints.host.source = '(' }, /regular expression/],
    [manifest => { manifest.objects = [] }, /"REFUND", which is not among its objects/],
    [manifest => { manifest.public = ['docs'] }, /must start with "\/"/],
    [manifest => { manifest.app = { guards: [], rewritesUrls: false } }, /\/app .*unguardedRoutes/],
    [
      manifest => { manifest.app = { guards: [], unguardedRoutes: [], rewritesUrls: false } },
      /one guard with no manifest/
    ]
  ]) {
    const manifest = stored()
    spoil(manifest)
    t.throws(() => readManifest(manifest, 'm.json'), message)
  }
  for (const given of [null, [], 'x']) t.throws(() => readManifest(given, 'm.json'), /is not a manifest/)
})

const IMPORTS = `import Fastify from 'fastify'
import authority from ${JSON.stringify(new URL('../../../dist/index.js', import.meta.url).href)}
`
const GUARDED = `async function guarded (scope) {
  await scope.register(authority, { policy: 'policy.yaml', authenticate: { challenge: 'Test', identify () {} } })
  scope.get('/a', async () => 'ok')
}
`
const REQUIRES = `const Fastify = require('fastify')\nconst authority = import(${IMPORTS.match(/from (".*")/)[1]})\n`
const POLICY = 'roles: { r: { allow: { method: GET, resource: /* } } }\nusers: { ana: r }'

// Inside the project, where the modules can find Fastify.
const dirWith = (t, name, source, policy = POLICY) =>
  t.testdir({ [name]: (name.endsWith('.cjs') ? REQUIRES : IMPORTS) + GUARDED + source, 'policy.yaml': policy })
const what = (cwd, name, ...args) => run(['what', 'policy.yaml', 'ana', '--json', '--app', name, ...args], { cwd })

for (const [kind, name, source] of [
  ['an instance', 'app.mjs', 'const app = Fastify(); app.register(guarded); export default app'],
  ['a function that returns one', 'app.mjs', 'export default async function (options) { const app = Fastify(options); await guarded(app); return app }'],
  ['a plugin', 'app.mjs', 'export default guarded'],
  ['a plugin with a callback, in CommonJS', 'app.cjs', 'module.exports = (app, options, done) => { app.register(guarded); done() }'],
  ['a function in compiled CommonJS', 'app.cjs', 'exports.__esModule = true; exports.default = () => Fastify().register(guarded)']
]) {
  t.test(`the module may export ${kind}`, async t => {
    const result = await what(dirWith(t, name, source), name)
    t.equal(result.stderr, '')
    t.matchStrict(result.json.access, exactly({ resource: '/a' }))
  })
}

for (const [kind, source] of [
  ['listens', 'const app = Fastify(); await guarded(app); await app.listen({ port: 0 }); console.log(app.server.address().port)'],
  ['starts later, and never ends', `setInterval(() => {}, 1000)
    async function main () {
      const app = Fastify()
      await new Promise(resolve => setTimeout(resolve, 200))
      await guarded(app)
      await app.listen()
    }
    main()`],
  ['never listens', 'const app = Fastify(); setTimeout(() => app.register(guarded), 100)'],
  ['exports it by name', 'setInterval(() => {}, 1000); export const app = Fastify().register(guarded)']
]) {
  t.test(`a module with no default export gives the one instance that it makes: it ${kind}`, async t => {
    t.matchStrict((await what(dirWith(t, 'app.mjs', source), 'app.mjs')).json.access, exactly({ resource: '/a' }))
  })
}

t.test('the app neither listens, nor prints into the answer, nor outlives it', async t => {
  const cwd = dirWith(t, 'app.mjs', `import { writeFileSync } from 'node:fs'
    const app = Fastify({ logger: true }).register(guarded)
    app.addHook('onListen', async () => writeFileSync('listened', '')).addHook('onClose', async () => writeFileSync('closed', ''))
    app.log.info('starting'); console.log('hello'); process.send('ready'); setInterval(() => {}, 1000)
    await app.listen({ host: '127.0.0.1', port: 0 })
    export default app`)
  t.matchStrict((await what(cwd, 'app.mjs')).json.access, exactly({ resource: '/a' }))
  t.strictSame(['listened', 'closed'].map(name => existsSync(`${cwd}/${name}`)), [false, true])
})

t.test('--prefix picks one of several policies', async t => {
  const cwd = dirWith(t, 'app.mjs', `export default async app => {
    app.register(guarded, { prefix: '/x' }).register(guarded, { prefix: '/x/deep' })
    app.register(async y => {
      await y.register(authority, { policy: { roles: {} }, authenticate: { challenge: 'Y', identify () {} } })
      y.get('/b', () => '')
    }, { prefix: '/y' })
  }`)
  const resources = async prefix =>
    (await what(cwd, 'app.mjs', '--prefix', prefix)).json.access.map(({ resource }) => resource)
  t.matchStrict(await what(cwd, 'app.mjs'), {
    code: 2,
    stderr: /guards at "\/x", "\/x\/deep", "\/y"; pick one with --prefix/
  })
  t.strictSame([await resources('/x'), await resources('/y/')], [['/x/a', '/x/deep/a'], ['/y/b']])
})

t.test('TypeScript that this Node cannot run gets advice', async t => {
  // Where Node strips types, it still stops at an enum.
  const { code, stderr } = await what(dirWith(t, 'app.ts', 'enum Mode { On }\nexport default guarded'), 'app.ts')
  t.matchStrict({ code, stderr }, {
    code: 2,
    stderr: /cannot run this TypeScript .*compiled JavaScript, or install tsx and set NODE_OPTIONS="--import tsx"/
  })
})

for (const [source, stderr] of [
  ['export default Fastify()', /does not register fastify-authority/],
  ['export const build = () => Fastify()', /it makes no Fastify instance; make the app its default export/],
  ['Fastify().register(guarded); await Fastify().listen()', /it makes 2 Fastify instances; make the app its default export/],
  ['export default () => { throw new Error("no SECRET set") }', /^error: app.mjs cannot be loaded: no SECRET set\n$/],
  ['console.error("giving up"); process.exit(0)', /before the app was ready\ngiving up/],
  ['await new Promise(() => {})', /before the app was ready/]
]) {
  t.test(`a module that gives no guard is bad input: ${source}`, async t => {
    t.matchStrict(await what(dirWith(t, 'app.mjs', source), 'app.mjs'), { code: 2, stderr })
  })
}

t.test('lint reports the faults of the very policy that stops the app', async t => {
  const cwd = dirWith(t, 'app.mjs', 'export default guarded', 'roles:\n  r: { allow: { object: GONE, fields: {} } }')
  const result = await run(['lint', './policy.yaml', '--app', 'app.mjs', '--json'], { cwd })
  t.equal(result.code, 1)
  t.matchStrict(
    result.json.faults,
    exactly({ place: /^\.\/policy.yaml:2:25$/, message: /unknown authorisation object "GONE"/ })
  )
  t.matchStrict(
    await run(['lint', root + small.policy, '--app', 'app.mjs'], { cwd }),
    { code: 2, stderr: /app.mjs cannot be loaded: Invalid policy/ },
    'another file is not to blame'
  )
})
