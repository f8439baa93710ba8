import assert from 'node:assert/strict'
import { casbin, casl, cedar, floor, ours } from './contenders.js'
import { duration, report } from './rounds.js'
import { assertAgreement, faster, timeAll, verdictsOf } from './timing.js'
import { workload } from './workload.js'

export async function peers () {
  const load = workload({ rules: 1000, users: 100 })
  const own = await ours(load)
  const contenders = {
    hook: own.hook,
    can: own.can,
    prebuilt: casl(load).prebuilt,
    floor: floor(load, verdictsOf(own.hook)),
    casbin: await casbin(load),
    cedar: cedar(load)
  }
  assertAgreement(contenders)
  for (const slow of [contenders.casbin, contenders.cedar]) slow.inputs = slow.inputs.slice(0, 128)

  const ns = await timeAll(contenders)
  faster('The hook\'s decision at 1,000 rules: faster than CASL', ns.hook, ns.prebuilt)
  report(
    'The same: slower than one Map and one Set lookup',
    `${duration(ns.hook)} against ${duration(ns.floor)}`,
    ns.hook / ns.floor,
    '×'
  )
  faster('`profile(id).can()`: faster than node-casbin', ns.can, ns.casbin)
  faster('The same: faster than Cedar\'s wasm', ns.can, ns.cedar)
}

/** Apart from `peers`, since building abilities without end slows CASL's prebuilt ones down. */
export async function tokens () {
  const load = workload({ rules: 1000, users: 100 })
  const contenders = { carried: (await ours(load)).carried, perRequest: casl(load).perRequest }
  assertAgreement(contenders)
  const ns = await timeAll(contenders)
  faster('Roles in the identity: faster than CASL built per request', ns.carried, ns.perRequest)
}

export async function scale () {
  const loads = { small: { rules: 100 }, large: { rules: 100_000 }, oneRole: { rules: 100_000, oneRole: true } }
  const contenders = {}
  for (const [name, size] of Object.entries(loads)) {
    // A role that holds every rule is the same for all of its users.
    const load = workload(size.oneRole ? { ...size, users: 1 } : size)
    contenders[name] = (await ours(size.oneRole ? withUsers(load, 1000) : load)).hook
    assert.deepEqual(
      verdictsOf(contenders[name]),
      verdictsOf(casl(load).prebuilt),
      `CASL disagrees on the ${name} policy`
    )
  }
  const ns = await timeAll(contenders)
  for (const [name, measure] of [
    ['large', 'Time a decision, 100,000 rules against 100'],
    ['oneRole', 'The same, with one role that holds all 100,000']
  ]) {
    report(measure, `${duration(ns[name])} against ${duration(ns.small)}`, ns[name] / ns.small, '×')
  }
}

export async function peersAtScale () {
  const load = workload({ rules: 100_000 })
  const contenders = { hook: (await ours(load)).hook, prebuilt: casl(load).prebuilt }
  assertAgreement(contenders)
  const ns = await timeAll(contenders)
  faster('The hook\'s decision at 100,000 rules: faster than CASL', ns.hook, ns.prebuilt)
}

/** The one user's requests, spread over many users with the same roles. CASL need then build only one ability. */
function withUsers ({ roles, requests }, count) {
  const users = Array.from({ length: count }, (_, index) => ({ id: `user${index}`, roles }))
  return { roles, users, requests: requests.map((request, index) => ({ ...request, user: users[index * 7 % count] })) }
}
