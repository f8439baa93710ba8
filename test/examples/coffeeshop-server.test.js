import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import t from 'tap'
import { until } from '../helpers.js'
import { receiver } from './coffeeshop-helpers.js'

const SERVER = fileURLToPath(new URL('../../examples/coffeeshop/server.js', import.meta.url))

function start (t, PORT) {
  const server = spawn(process.execPath, [SERVER], { env: { ...process.env, PORT, DATABASE_URL: '' } })
  const printed = { stdout: '', stderr: '' }
  for (const stream of ['stdout', 'stderr']) server[stream].on('data', chunk => { printed[stream] += chunk })
  t.teardown(() => server.kill())
  return { server, printed, exited: once(server, 'close') }
}

/** The status of a curl command, with its Allow header if it has one. */
async function curl (line) {
  const { stdout } = await promisify(execFile)('curl', ['-q', '--noproxy', '*', ...line.split(' ').slice(1)])
  return [stdout.split(' ')[1], stdout.match(/^allow: (.*)/m)?.[1]].filter(Boolean).join(' ')
}

t.test('the server prints its address, answers curl, delivers, and stops when asked', async t => {
  const { server, printed, exited } = start(t, '0')
  await until(() => printed.stdout.includes('channel/123/'), 60_000)
  const [home] = printed.stdout.match(/http:\/\/127\.0\.0\.1:\d+\/qmacro\/coffeeshop\//)
  t.match(printed.stdout, 'in memory')
  const found = await Promise.all(printed.stdout.match(/curl .*/g).map(curl))
  t.strictSame(found, ['401', '403', '405 GET, HEAD'], 'the lines that it prints')

  const { url, calls } = await receiver(t)
  const answers = {
    [`subscriber:coffee -d name=Till -d resource=${url} ${home}channel/123/subscriber/`]: '201',
    [`publisher:coffee -d hello ${home}channel/123/`]: '201',
    [`publisher:coffee -d hello ${home}channel/124/`]: '403',
    [`manager:coffee ${home}channel/123/`]: '405 DELETE'
  }
  for (const [line, answer] of Object.entries(answers)) t.equal(await curl(`curl -i -u ${line}`), answer, line)
  await until(() => calls.length > 0)
  t.equal(String(calls[0].body), 'hello')

  server.kill()
  t.strictSame(await exited, [0, null])
  t.match(printed.stderr, '"reason":"no-method"', 'refusals are logged')
})

t.test('a port that is taken stops it with a plain message', async t => {
  const { printed, exited } = start(t, String((await receiver(t)).port))
  t.strictSame(await exited, [1, null])
  t.match(printed.stderr, /^The Coffeeshop cannot open: listen EADDRINUSE/m)
})
