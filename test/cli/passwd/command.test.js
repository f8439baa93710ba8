import { chmodSync, chownSync, lstatSync, readFileSync, readdirSync, statSync } from 'node:fs'
import t from 'tap'
import { basic } from 'fastify-authority'
import { basicHeader, guardedApp, ok } from '../../helpers.js'
import { root, run, runProcess } from '../run.js'

const HASH = /\$2y\$10\$[./A-Za-z\d]{53}/g
const OLD = `$2y$05$${'a'.repeat(53)}`
const passwd = (cwd, user, input, ...args) => run(['passwd', 'users', user, ...args], { cwd, input })
const read = (cwd, name = 'users') => readFileSync(`${cwd}/${name}`, 'utf8')

t.test('the server takes what it writes, beside the Coffeeshop\'s users', async t => {
  const before = read(root, 'examples/coffeeshop/users.htpasswd')
  const cwd = t.testdir({ users: before })
  t.strictSame(await passwd(cwd, 'zoë', ' på:ss 暗号\r\n'), { code: 0, stdout: 'Added "zoë" in users.\n', stderr: '' })
  t.equal(read(cwd).slice(0, before.length), before)

  const app = await guardedApp(t, { authenticate: basic({ realm: 'test', htpasswd: `${cwd}/users` }) })
  app.get('/', { config: { authority: 'authenticated' } }, ok)
  const status = async password => (await app.inject({ url: '/', headers: basicHeader('zoë', password) })).statusCode
  t.strictSame([await status(' på:ss 暗号'), await status('på:ss 暗号')], [200, 401])
})

t.test('a change keeps other lines, the mode, the owner and a symlink', async t => {
  const text = hash => `# staff\r\n\r\nana:${hash}:Ana at the till\r\nanab:${OLD}\r\n`
  const cwd = t.testdir({ real: `${text(OLD)}ana:${OLD}`, users: t.fixture('symlink', 'real') })
  chmodSync(`${cwd}/real`, 0o640)
  if (process.getuid() === 0) chownSync(`${cwd}/real`, 1234, 4321)
  const { mode, uid, gid, ino } = statSync(`${cwd}/real`)

  t.matchStrict(await passwd(cwd, 'ana', 'new'), { code: 0, stdout: /^Changed/, stderr: /^$/ })
  t.equal(read(cwd, 'real').replace(HASH, 'NEW'), text('NEW'))
  t.matchStrict(statSync(`${cwd}/real`), { mode, uid, gid })
  t.not(statSync(`${cwd}/real`).ino, ino, 'it was replaced, not written over')
  t.ok(lstatSync(`${cwd}/users`).isSymbolicLink())
})

t.test('a new file is private, and runs at once lose no entry', async t => {
  const cwd = t.testdir({ users: t.fixture('symlink', 'real') })
  await Promise.all(['a', 'b', 'c'].map(user => runProcess(['passwd', 'users', user], { cwd, input: 'x'.repeat(72) })))
  t.strictSame(read(cwd).replace(HASH, '').split('\n').sort(), ['', 'a:', 'b:', 'c:'])
  t.equal(statSync(`${cwd}/real`).mode & 0o777, 0o600)
  t.strictSame(readdirSync(cwd).sort(), ['real', 'users'])
})

t.test('the command that a fault suggests mends it, whatever the name', async t => {
  for (const user of ['ana', '-a', 'a'.repeat(255)]) {
    const cwd = t.testdir({ users: `${user}:{SHA}weak\n` })
    const [, suggested] = /npx fastify-authority (.*)/.exec((await passwd(cwd, 'ben', 'x')).stderr)
    t.matchStrict(await run(suggested.split(' '), { cwd, input: 'x' }), { code: 0, stdout: /^Changed/, stderr: /^$/ })
  }
})

t.test('it says so if other lines will stop the server', async t => {
  const cwd = t.testdir({ users: 'old:secret' })
  const result = await passwd(cwd, 'ana', 'x', '--cost', '11')
  t.matchStrict(result, { code: 0, stderr: /will not load the file[^]*users:1:5/ })
  t.notMatch(result.stderr, 'secret')
  t.match(read(cwd), /^old:secret\nana:\$2y\$11\$\S+\n$/)
})

t.test('what the server could not verify is refused, and nothing changes', async t => {
  const cwd = t.testdir({ users: `ana:${OLD}\n`, policy: 'roles:\n  a: {}\n' })
  for (const [user, input, stderr, ...args] of [
    ['ana', '\n', /is empty/],
    ['ana', 'é'.repeat(37), /more than 72 bytes/],
    ['ana', 'one\ntwo\n', /one line/],
    ['ana', Buffer.from('pål', 'latin1'), /UTF-8/],
    ['a:b', 'x', /cannot log on/],
    ['a\nb', 'x', /cannot log on/],
    ['#a', 'x', /cannot log on/],
    ['ana ', 'x', /cannot log on/],
    ['a'.repeat(256), 'x', /has 256 characters, and the server takes at most 255/],
    ['ana', 'x', /from 10 to 17/, '--cost', '9']
  ]) t.matchStrict(await passwd(cwd, user, input, ...args), { code: 2, stderr })
  t.matchStrict(await run(['passwd', 'policy', 'ana'], { cwd, input: 'x' }), {
    code: 2,
    stderr: /policy:1:1: this line is not "name:hash"/
  })
  t.matchStrict(await run(['passwd', 'no/users', 'ana'], { cwd, input: 'x' }), {
    code: 2,
    stderr: /^error: no\/users cannot be replaced: ENOENT.*\n$/
  })
  t.strictSame([read(cwd), readdirSync(cwd).sort()], [`ana:${OLD}\n`, ['policy', 'users']])
})
