import { setImmediate as turn } from 'node:timers/promises'
import t from 'tap'
import { Faults } from '../../../dist/load/text/faults.js'
import { Keeper } from '../../../dist/load/sources/keeper.js'

/** A keeper whose source offers a second revision, which is refused for want of heap while `isFull`. */
async function following (t) {
  const timers = new Set()
  t.intercept(globalThis, 'setTimeout', {
    value (fire, ms) {
      const timer = { ms, unref: () => timer, fire: () => timers.delete(timer) && fire() }
      timers.add(timer)
      return timer
    }
  })
  t.intercept(globalThis, 'clearTimeout', { value: timer => timers.delete(timer) })

  const state = {
    isFull: true,
    attempts: 0,
    pauses: () => [...timers].map(({ ms }) => ms),
    wait: () => [...timers][0].fire()
  }
  const second = {
    get document () {
      state.attempts++
      if (state.isFull) new Faults('policy').reserve(Infinity)
      return { roles: {} }
    }
  }
  let revision = { id: '1', written: { document: { roles: {} } } }
  const source = { read: async () => revision, follow (offer) { state.offer = () => offer(source.read) } }
  state.keeper = new Keeper(source, [], { info () {}, error () {} }, () => {})
  await state.keeper.start()
  revision = { id: '2', written: second }
  await state.offer()
  return state
}

t.test('a followed revision that did not fit is tried again after ever longer pauses, not at each poll', async t => {
  const state = await following(t)
  await state.offer()
  t.strictSame([state.attempts, state.pauses()], [1, [10_000]])
  await state.wait()
  t.strictSame([state.attempts, state.pauses()], [2, [20_000]])
  t.matchStrict(state.keeper.status, { revision: '1', error: /would not fit/ })

  state.isFull = false
  await state.wait()
  t.strictSame([state.keeper.status.revision, state.keeper.status.error, state.pauses()], ['2', undefined, []])
})

t.test('reload() tries at once, and its success ends the waiting', async t => {
  const state = await following(t)
  state.isFull = false
  await state.keeper.reload()
  t.strictSame([state.keeper.status.revision, state.pauses()], ['2', []])
})

t.test('closing ends the waiting, even with an attempt under way', async t => {
  const state = await following(t)
  await Promise.all([state.offer(), state.keeper.close()])
  await turn()
  t.strictSame(state.pauses(), [])
})
