import { appendFileSync, copyFileSync, writeFileSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import Fastify from 'fastify'
import authority, { basic, defineAuthObject } from 'fastify-authority'
import { postgresPolicy } from 'fastify-authority/postgres'
import { documents } from './large-policies.js'

// An app for a process with a small heap. It starts on a good policy, is given another, and prints what came of that.
const { file, document, database, htpasswd, heldMb = 0, reloads = 1, thenRelease = false } = JSON.parse(process.argv[2])

const good = { roles: { r: { allow: { method: 'GET', resource: '/a' } } }, users: { ana: 'r' } }
const errors = []
const app = Fastify({ logger: { level: 'error', stream: { write: line => errors.push(JSON.parse(line).err) } } })
const live = `${file ?? htpasswd}.live`
if (file) writeFileSync(live, JSON.stringify(good))
if (htpasswd) writeFileSync(live, `ana:$apr1$salt$${'a'.repeat(22)}`)

await app.register(authority, {
  policy: database ? postgresPolicy({ connectionString: database }) : file ? live : good,
  objects: [defineAuthObject('O', { f: { type: 'string' } })],
  authenticate: [
    { challenge: 'None', identify: () => ({ id: 'ana' }) },
    ...htpasswd ? [basic({ realm: 'test', htpasswd: live })] : []
  ]
})
await app.get('/a', async () => 'ok').ready()

const held = Array.from({ length: heldMb }, () => new Array(2 ** 17).fill(0))
const outcomeOf = ({ code, message }) => `${code} ${message.slice(0, 1000)}`
const reload = () => app.authority.reload().then(() => 'loaded', outcomeOf)
const outcomes = []

if (file) copyFileSync(file, live)
if (document) Object.assign(good, documents[document]())
if (database) await new Promise(resolve => process.once('message', resolve).send('ready'))
if (htpasswd) {
  copyFileSync(htpasswd, live)
  for (let waited = 0; errors.length === 0 && waited < 300; waited++) await sleep(100)
  outcomes.push(...errors.map(outcomeOf))
} else {
  for (let count = 0; count < reloads; count++) {
    if (file && count > 0) appendFileSync(live, '\n')
    outcomes.push(await reload())
  }
}
const { statusCode } = await app.inject('/a')
held.length = 0
if (thenRelease) outcomes.push(await reload())

await app.close()
process.send({ outcomes, statusCode }, () => process.disconnect())
