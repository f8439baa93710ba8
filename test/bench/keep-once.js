import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import Fastify from 'fastify'
import authority, { defineAuthObject } from '../../dist/bundled/index.js'

// Loads 100,000 things of one kind in a process of its own, and prints the bytes that the heap keeps of them.

const text = { type: 'string' }
const One = defineAuthObject('ONE', { org: text })
const Five = defineAuthObject('FIVE', { org: text, action: text, owner: text, status: text, amount: { type: 'number' } })

const each = (count, make) => Array.from({ length: count }, (_, index) => make(index))
const inRoles = rule => ({
  roles: Object.fromEntries(each(10_000, role => [`role${role}`, { allow: each(10, index => rule(10 * role + index)) }]))
})
const withUsers = assignment => ({
  roles: { member: { allow: { method: 'GET', resource: '/orgs/$role.org/*' } } },
  users: Object.fromEntries(each(100_000, index => [`user${index}`, [assignment(index)]]))
})
const POLICIES = {
  'resource rules': () => inRoles(index => ({ method: 'GET', resource: `/orgs/org${index}/issues/:id` })),
  'object rules with one field': () => inRoles(index => One.rule({ org: `org${index}` })),
  'object rules with five fields': () => inRoles(index => {
    return Five.rule({ org: `org${index}`, action: ['read', 'edit'], owner: '$user.id', status: '*', amount: { to: index } })
  }),
  users: () => withUsers(() => 'member'),
  'users with a value': () => withUsers(index => ({ role: 'member', with: { org: `org${index}` } }))
}

function heap () {
  globalThis.gc()
  return process.memoryUsage().heapUsed
}

const folder = mkdtempSync(join(tmpdir(), 'authority-bench-'))
const policy = join(folder, 'policy.json')
// In a function of its own, so that nothing still holds the document when the heap is first measured.
const write = () => writeFileSync(policy, JSON.stringify(POLICIES[process.argv[2]]()))
write()

const app = Fastify({ pluginTimeout: 0 })
const before = heap()
await app.register(authority, { policy, objects: [One, Five], authenticate: { challenge: 'None', identify () {} } })
console.log(heap() - before)
await app.close()
rmSync(folder, { recursive: true })
