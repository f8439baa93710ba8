import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { promisify } from 'node:util'
import t from 'tap'
import { bin, root, run, runProcess, small } from './run.js'

t.test('every command has help with an example', async t => {
  const { code, stdout } = await run(['--help'])
  const names = [...stdout.split('Commands:')[1].matchAll(/^ {2}([a-z]+) \[options]/gm)].map(([, name]) => name)
  t.strictSame([code, names.length], [0, 13])
  for (const name of names) {
    t.matchStrict(
      await run([name, '--help']),
      { code: 0, stdout: new RegExp(`Examples?:\\n.*fastify-authority ${name}`) },
      name
    )
  }
})

t.test('--version is that of the package', async t => {
  t.equal((await runProcess(['--version'])).stdout, `${JSON.parse(readFileSync(`${root}package.json`)).version}\n`)
})

t.test('bad input is exit 2 with a plain message', async t => {
  const explain = (...args) => ['explain', small.policy, ...args]
  for (const [args, message] of [
    [['lnit'], /Did you mean lint/],
    [['lint'], /missing required argument 'policy'/],
    [['lint', 'nowhere.yaml'], /there is no file at/],
    [['lint', small.policy, '--prefix', '/a'], /needs --app/],
    [['lint', small.policy, '--at', '01/02/2027'], /write year-month-day/],
    [['what', 'package.json', 'ana'], /package.json:2:3: unknown key "name"/],
    [explain('ana', 'GTE', '/a'), /did you mean "GET"/],
    [explain('ana', 'GET', '/a', '--role', 'clerc'), /did you mean "clerk"/]
  ]) {
    const { code, stdout, stderr } = await run(args)
    t.strictSame([code, stdout], [2, ''], args.join(' '))
    t.match(stderr, message)
    t.notMatch(stderr, /^\s+at /m)
  }
})

t.test('a process ends with the exit code of bad input', async t => {
  t.matchStrict(await runProcess(['lnit']), { code: 2, stdout: /^$/, stderr: /Did you mean lint/ })
})

t.test('text from a policy cannot steer the terminal', async t => {
  const cwd = t.testdir({
    'p.yaml': 'roles:\n  "r\\e[2J\\x9b\\u202e": { allow: { method: GET, resource: /a } }\nusers:\n  "u\\e]0;x\\a": ["r\\e[2J\\x9b\\u202e"]\n'
  })
  for (const args of [
    ['who', 'p.yaml', 'GET', '/a'],
    ['what', 'p.yaml', 'u\x1b]0;x\x07'],
    ['explain', 'p.yaml', 'x', 'GET', '/a']
  ]) {
    const { stdout } = await run(args, { cwd })
    t.match(stdout, 'r\\u{1b}[2J')
    t.notMatch(stdout, /[^\n -~]/)
  }
  const result = await run(['who', 'p.yaml', 'GET', '/a', '--json'], { cwd })
  t.notMatch(result.stdout, /[^\n -~]/)
  t.equal(result.json.roles[0].role, 'r\x1b[2J\x9b\u202e')
})

t.test('long output arrives whole, and a reader that leaves changes no exit code', async t => {
  const cwd = t.testdir({
    'p.yaml': `roles: { r: }\nusers:\n${Array.from({ length: 5000 }, (_, n) => `  u${n}: [{ role: r, until: 2020-01-01 }]\n`).join('')}`
  })
  t.equal((await runProcess(['lint', 'p.yaml', '--json'], { cwd })).json.warnings.length, 5000)

  const child = spawn(process.execPath, [bin, 'lint', 'p.yaml', '--strict'], { cwd })
  child.stdout.once('data', () => child.stdout.destroy())
  t.strictSame(await Promise.all([once(child, 'close'), child.stderr.toArray()]), [[1, null], []])
})

t.test('a guarded server loads nothing of the command line', async t => {
  const server = `
    import { Session } from 'node:inspector'
    import Fastify from 'fastify'
    import authority from 'fastify-authority'
    const app = Fastify()
    await app.register(authority, { policy: { roles: {} }, authenticate: { challenge: 'Test', identify: () => ({ id: 'ana' }) } })
    const { statusCode } = await app.get('/', async () => 'ok').inject('/')
    const [session, urls] = [new Session(), []]
    session.connect()
    session.on('Debugger.scriptParsed', ({ params }) => urls.push(params.url)).post('Debugger.enable')
    console.log(JSON.stringify({ statusCode, urls }))`
  const { stdout } = await promisify(execFile)(process.execPath, ['--input-type=module', '-e', server], { cwd: root })
  const { statusCode, urls } = JSON.parse(stdout)
  t.equal(statusCode, 403)
  t.ok(urls.some(url => url.endsWith('/dist/index.js')), 'the loaded files were seen')
  t.strictSame(urls.filter(url => /\/dist\/(cli|analysis)\/|\/node_modules\/commander\//.test(url)), [])
})
