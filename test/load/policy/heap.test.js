import { syncBuiltinESMExports } from 'node:module'
import v8 from 'node:v8'
import { runInNewContext } from 'node:vm'
import fc from 'fast-check'
import { EVENT_ID, parseEvents } from 'js-yaml'
import t from 'tap'
import { Faults, isForWantOfHeap } from '../../../dist/load/text/faults.js'
import { HEAP_LIMIT, hasRoomFor, oldSpaceOf } from '../../../dist/load/text/heap.js'
import { parserCost, reserveForParser } from '../../../dist/load/text/parser-cost.js'
import { exactly } from '../../helpers.js'
import { texts } from './large-policies.js'
import { NO_ROOM, refuses, underHeap } from './small-heap.js'

// test/slow/heap.test.js tries every shape at its full size.

const MB = 2 ** 20

t.test('a policy that would not fit the heap is refused, and the last good one stays', async t => {
  await refuses(t, 512, { text: texts['list items'](1) }, '7,000,000 list items')
  await refuses(t, 64, { text: texts['a line of tabs'](0.1) }, 'what the parser makes of a fault')
  await refuses(t, 64, { text: texts['JSON empty mappings'](0.2) }, 'a tree')
  await refuses(t, 64, { text: texts['aliased patterns'](0.2) }, 'what is compiled from a small tree')
})

t.test('the same revision loads once the app has let go of the heap', async t => {
  const { outcomes } = await underHeap(t, 96, { text: texts['JSON users'](0.05), heldMb: 55, thenRelease: true })
  t.matchStrict(outcomes, exactly(NO_ROOM, /^loaded$/))
})

t.test('the limit is that of the old space', async t => {
  const megabytes = (whole, flags) => oldSpaceOf(whole * MB, flags) / MB
  t.equal(megabytes(4144, ''), 4096)
  t.equal(megabytes(704, '--max-old-space-size=512'), 512, 'with a larger new space, as in Node 24')
  t.equal(megabytes(704, '--max-old-space-size=100 --max_old_space_size=512'), 512, 'the last flag wins')
  t.equal(megabytes(4480, '--max-semi-space-size=128 --max-old-space-size=0'), 4096)
})

/** Asks for a tenth of the heap, while V8 reports these shares of it as used, one after the other. */
function hasRoomWith (...shares) {
  const real = v8.getHeapStatistics
  v8.getHeapStatistics = () => ({ used_heap_size: shares.shift() * HEAP_LIMIT })
  syncBuiltinESMExports()
  try {
    return hasRoomFor(HEAP_LIMIT / 10)
  } finally {
    v8.getHeapStatistics = real
    syncBuiltinESMExports()
  }
}

t.test('the heap is judged after a collection, and that is made only when it is nearly full', async t => {
  const garbage = new WeakRef({})
  await new Promise(resolve => setImmediate(resolve))
  t.ok(hasRoomWith(0.75))
  t.ok(hasRoomWith(0.95, 0.65), 'garbage is no cause for a refusal')
  t.equal(garbage.deref(), undefined)
  t.notOk(hasRoomWith(0.95, 0.75), 'a fifth is left free')
  t.equal(runInNewContext('typeof gc'), typeof globalThis.gc, 'no other code is given gc()')
})

t.test('a refusal for want of heap can be told from other faults', async t => {
  const thrown = act => { try { act(new Faults('p')) } catch (error) { return error } }
  t.ok(isForWantOfHeap(thrown(faults => faults.reserve(HEAP_LIMIT))))
  t.notOk(isForWantOfHeap(thrown(faults => faults.stop(0, 'bad'))))
})

t.test('the parser makes no more events than its cost allows for', async t => {
  // What each takes in 64-bit V8, with its slot in the list.
  const { DOCUMENT, SEQUENCE, MAPPING, SCALAR, ALIAS, POP } = EVENT_ID
  const bytes = { [DOCUMENT]: 108, [SEQUENCE]: 100, [MAPPING]: 100, [SCALAR]: 132, [ALIAS]: 68, [POP]: 52 }
  const takenBy = text => parseEvents(text, {}).reduce((sum, { type }) => sum + bytes[type], 0)
  const piece = fc.constantFrom(
    ...'a-?:,[]{} \n',
    '- ',
    '? ',
    ': ',
    '"a"',
    '"a":',
    'a: ',
    '*a ',
    '&a ',
    '!t ',
    '\n---\n',
    '\n...\n',
    '\n '
  )
  const frame = fc.constantFrom(['', '', ''], ['', '\n', ''], ['[', ',', ']'], ['{', ',', '}'])

  let parsed = 0
  const excess = fc.sample(
    fc.tuple(fc.string({ unit: piece, minLength: 1, maxLength: 4 }), frame),
    { seed: 1, numRuns: 2000 }
  )
    .map(([unit, [open, between, close]]) => open + (unit + between).repeat(30) + close)
    .filter(text => {
      let taken
      try { taken = takenBy(text) } catch { return false }
      parsed++
      // No mark announces the first document and its root.
      return taken > parserCost(text) + bytes[DOCUMENT] + bytes[SCALAR] + bytes[POP]
    })
  t.strictSame(excess.slice(0, 3), [])
  t.ok(parsed > 500)
})

t.test('valid JSON needs less room for the parser than other text of its kind', async t => {
  const json = texts['JSON users'](0.01)
  const real = v8.getHeapStatistics
  v8.getHeapStatistics = () => ({ used_heap_size: 0.9 * HEAP_LIMIT })
  syncBuiltinESMExports()
  t.teardown(() => {
    v8.getHeapStatistics = real
    syncBuiltinESMExports()
  })
  function mostReserved (text) {
    const reserved = []
    reserveForParser(text, { reserve: bytes => reserved.push(bytes) })
    return Math.max(...reserved)
  }
  t.ok(mostReserved(json) < 0.75 * parserCost(json))
  t.equal(mostReserved(`${json}]`), parserCost(`${json}]`))
})
