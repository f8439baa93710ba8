import { setTimeout as sleep } from 'node:timers/promises'
import { startInstance } from '../postgres/instance.js'
import { startPostgres, store } from '../postgres/server.js'

const INSTANCES = 8
const RULES = 1000
const RULES_PER_ROLE = 10
const PUSHES = 11
const PATIENCE_MS = 30_000

/** A policy in YAML. Of the rooms that a push opens and shuts, it opens only `/rooms/push-N`. */
function policyFor (push) {
  const lines = ['users:', '  ana: [role-0]', 'roles:']
  for (let rule = 0; rule < RULES; rule++) {
    if (rule % RULES_PER_ROLE === 0) lines.push(`  role-${rule / RULES_PER_ROLE}:`, '    allow:')
    lines.push('      - method: GET', `        resource: /rooms/${rule === 0 ? `push-${push}` : rule}`)
  }
  return lines.join('\n')
}

/**
 * The time from the start of a push (connecting to the database) until each of 8 server processes has refused, over HTTP,
 * a request for the right that it revoked. An instance is asked once it has logged the change: asking in a loop would
 * take the processor from those that are being timed. No push is left out as a warm-up.
 */
export default async function fleet () {
  const postgres = await startPostgres()
  const instances = []
  try {
    const url = await postgres.database()
    await store(url, policyFor(0))
    const changed = []
    for (let index = 0; index < INSTANCES; index++) {
      instances.push(await startInstance(url, message => message === 'a new policy is in force' && changed[index]()))
    }

    const times = []
    for (let push = 1; push <= PUSHES; push++) {
      const expect = async (instance, status) => {
        if (await instance.get(`/rooms/push-${push - 1}`) !== status) {
          throw new Error(`push ${push}: an instance did not answer ${status}`)
        }
      }
      await Promise.all(instances.map(instance => expect(instance, 200)))
      await sleep(300)

      const text = policyFor(push)
      const enforced = instances.map((instance, index) => new Promise((resolve, reject) => {
        changed[index] = resolve
        setTimeout(reject, PATIENCE_MS, new Error(`push ${push} never reached an instance`)).unref()
      }).then(() => expect(instance, 403)))
      const began = performance.now()
      await Promise.all([store(url, text), ...enforced])
      times.push(performance.now() - began)
    }
    times.sort((a, b) => a - b)
    return { medianMs: times[(PUSHES - 1) / 2], worstMs: times.at(-1), pushes: PUSHES }
  } finally {
    await Promise.all(instances.map(instance => instance.stop()))
    await postgres.remove()
  }
}
