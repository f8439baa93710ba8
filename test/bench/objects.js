import assert from 'node:assert/strict'
import { createMongoAbility } from '@casl/ability'
import Fastify from 'fastify'
import Type from 'typebox'
import authority, { defineAuthObject } from 'fastify-authority'
import { duration, report } from './rounds.js'
import { assertAgreement, faster, timeAll, verdictsOf } from './timing.js'
import { randomSource } from './workload.js'

const ACTIVITIES = ['read', 'create', 'change', 'approve']
const REQUESTS = 4096
const Order = defineAuthObject('ORDER', {
  activity: Type.Enum(ACTIVITIES),
  plant: Type.String(),
  amount: Type.Number()
})
const range = length => [...Array(length).keys()]

async function profileUnder (policy) {
  const app = Fastify()
  await app.register(authority, { policy, objects: [Order], authenticate: { challenge: 'None', identify () {} } })
  app.get('/plants/:plant/orders/:id', () => {})
  await app.ready()
  return app.authority.profile('ana')
}

/** One user's rules, a tenth of them denies and a tenth with a variable, and checks of which about half pass. */
function orders (count) {
  const { next, below, pick } = randomSource(count + 7)
  const plant = () => `p${below(3 * count)}`
  const home = [plant(), plant()]
  const allows = range(count - Math.ceil(count / 10)).map(index => ({
    activity: [...new Set([pick(ACTIVITIES), pick(ACTIVITIES)])],
    plant: index % 10 === 1 ? '$user.plants' : [plant(), plant()],
    to: 500 + 100 * below(10)
  }))
  const plantsOf = rule => rule.plant === '$user.plants' ? home : rule.plant
  const denies = range(count - allows.length)
    .map(() => ({ activity: [pick(ACTIVITIES)], plant: [pick(plantsOf(pick(allows)))], from: 400 }))

  const inputs = range(REQUESTS).map(() => {
    const aim = pick(allows)
    if (next() < 0.47) return { activity: pick(ACTIVITIES), plant: plant(), amount: below(2000) }
    return { activity: pick(aim.activity), plant: pick(plantsOf(aim)), amount: below(aim.to) }
  })
  return { allows, denies, home, plantsOf, inputs }
}

async function ours ({ allows, denies, home, inputs }) {
  const written = ({ activity, plant, ...amount }) => Order.rule({ activity, plant, amount })
  const profile = await profileUnder({
    roles: { buyer: { allow: allows.map(written), deny: denies.map(written) } },
    users: { ana: { roles: ['buyer'], attributes: { plants: home } } }
  })
  return { inputs, decide: values => profile.can(Order, values) }
}

/** The activity is CASL's action, so that its own index narrows the rules, and the variable is filled in beforehand. */
function casl ({ allows, denies, plantsOf, inputs }) {
  const written = rule => ({
    action: rule.activity,
    subject: 'Order',
    inverted: rule.to === undefined,
    conditions: {
      plant: { $in: plantsOf(rule) },
      amount: rule.to === undefined ? { $gte: rule.from } : { $lte: rule.to }
    }
  })
  // In CASL the later rule wins.
  const ability = createMongoAbility([...allows, ...denies].map(written), { detectSubjectType: () => 'Order' })
  return { inputs, decide: values => ability.can(values.activity, values) }
}

export async function objects () {
  for (const count of [3, 30, 300]) {
    const load = orders(count)
    const contenders = { ours: await ours(load), casl: casl(load) }
    assertAgreement(contenders)
    const ns = await timeAll(contenders)
    faster(`An object check at ${count} rules: faster than CASL`, ns.ours, ns.casl)
  }
}

/** A user with this many plants, of which every tenth is denied, as assignments or as the values of one variable. */
async function withPlants (count, how) {
  const { below } = randomSource(count)
  const scope = how === 'assignments' ? 'role' : 'user'
  const rules = name => [
    { method: 'GET', resource: `/plants/$${scope}.${name}/*` },
    Order.rule({ activity: 'read', plant: `$${scope}.${name}`, amount: '*' })
  ]
  const plants = range(count).map(index => `p${index}`)
  const closed = plants.filter((_, index) => index % 10 === 0)
  const ana = how === 'assignments'
    ? [
        ...plants.map(plant => ({ role: 'open', with: { plant } })),
        ...closed.map(closed => ({ role: 'closed', with: { closed } }))
      ]
    : { roles: ['open', 'closed'], attributes: { plant: plants, closed } }
  const profile = await profileUnder({
    roles: { open: { allow: rules('plant') }, closed: { deny: rules('closed') } },
    users: { ana }
  })

  const asked = range(REQUESTS).map(() => below(2 * count))
  const contenders = {
    resources: { inputs: asked.map(index => `/plants/p${index}/orders/7`), decide: url => profile.can('GET', url) },
    objects: {
      inputs: asked.map(index => ({ activity: 'read', plant: `p${index}`, amount: 1 })),
      decide: values => profile.can(Order, values)
    }
  }
  for (const contender of Object.values(contenders)) {
    assert.deepEqual(verdictsOf(contender), asked.map(index => index < count && index % 10 !== 0))
  }
  return contenders
}

export async function growth () {
  for (const how of ['assignments', 'values of one variable']) {
    const [few, many] = [await withPlants(10, how), await withPlants(10_000, how)]
    for (const kind of ['resources', 'objects']) {
      const ns = await timeAll({ few: few[kind], many: many[kind] })
      report(
        `Time a decision on ${kind}, 10,000 ${how} against 10`,
        `${duration(ns.many)} against ${duration(ns.few)}`,
        ns.many / ns.few,
        '×'
      )
    }
  }
}
