import assert from 'node:assert/strict'
import { alternate, duration, report } from './rounds.js'

// A contender is `{ inputs, decide }`: the workload's requests in the form that suits it, and one decision on one of them.

const ROUNDS = 61
const ROUND_NS = 15e6

export const verdictsOf = ({ inputs, decide }) => inputs.map(decide)

/** Nanoseconds a decision, over whole passes of the inputs. */
const timed = ({ inputs, decide }) => () => {
  const start = process.hrtime.bigint()
  let [count, allowed, elapsed] = [0, 0, 0]
  for (; elapsed < ROUND_NS; elapsed = Number(process.hrtime.bigint() - start)) {
    for (const input of inputs) allowed += decide(input)
    count += inputs.length
  }
  assert.ok(allowed > 0)
  return elapsed / count
}

export const timeAll = contenders =>
  alternate(ROUNDS, Object.fromEntries(Object.entries(contenders).map(([name, each]) => [name, timed(each)])))

export const faster = (measure, we, they) => report(measure, `${duration(we)} against ${duration(they)}`, they / we, '×')

export function assertAgreement (contenders) {
  const expected = verdictsOf(Object.values(contenders)[0])
  const share = expected.filter(Boolean).length / expected.length
  assert.ok(share > 0.4 && share < 0.6, `${share} of the requests are allowed`)
  for (const [name, contender] of Object.entries(contenders)) {
    assert.deepEqual(verdictsOf(contender), expected, `${name} disagrees`)
  }
}
