import t from 'tap'
import { Memory } from '../../dist/logon/htpasswd/memory.js'
import { until } from '../helpers.js'
import { stopClock } from './service.js'

const ana = { id: 'ana' }
const remembers = (memory, credentials) => memory.recall(credentials, () => undefined) !== undefined

t.test('an entry lasts a minute however much it is used, and does not outlive a clock set back', async t => {
  const pass = stopClock(t)
  const memory = new Memory()
  t.equal(memory.recall('a', () => ana), ana)
  pass(59_999)
  t.strictSame([remembers(memory, 'a'), remembers(memory, 'b')], [true, false])
  pass(1)
  t.notOk(remembers(memory, 'a'))

  memory.recall('a', () => ana)
  pass(-3_600_000)
  t.notOk(remembers(memory, 'a'))
})

t.test('past 10,000 entries the oldest goes, and refusals take no room', async t => {
  stopClock(t)
  const memory = new Memory()
  for (let n = 0; n <= 10_000; n++) memory.recall(`good ${n}`, () => ana)
  const found = ['good 0', 'wrong', 'good 1', 'good 10000'].map(each => remembers(memory, each))
  t.strictSame(found, [false, false, true, true])
})

t.test('a failure is shared by those who waited for it, and is not remembered', async t => {
  const memory = new Memory()
  const logons = [memory.recall('a', async () => { throw new Error('down') }), memory.recall('a', () => ana)]
  await Promise.all(logons.map(logon => t.rejects(logon, /down/)))
  t.equal(memory.recall('a', () => ana), ana)
})

t.test('clearing forgets what is still being verified too', async t => {
  const memory = new Memory()
  memory.recall('a', () => ana)
  const begun = memory.recall('b', async () => ana)
  memory.clear()
  t.notOk(remembers(memory, 'b'), 'a later logon does not join it')
  await begun
  t.strictSame([remembers(memory, 'a'), remembers(memory, 'b')], [false, false])
})

t.test('a stale entry is dropped though nobody asks for it', async t => {
  const pass = stopClock(t)
  const memory = new Memory({ ms: 10, renewed: false })
  t.teardown(() => memory.clear())
  memory.recall('stale', () => ana)
  pass(10)
  memory.recall('fresh', () => ana)
  // Timers of one length fire in the order in which they were set.
  let swept = false
  setTimeout(() => { swept = true }, 10)
  await until(() => swept)
  pass(-5)
  t.strictSame([remembers(memory, 'stale'), remembers(memory, 'fresh')], [false, true])
})
