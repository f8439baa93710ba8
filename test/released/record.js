// Writes a release's recorded.json, and the manifests, log and htpasswd file in its stored/. It must run on that release:
// copy this folder into a built checkout of it, run `node test/released/record.js VERSION` there, and copy it back.
// The policies and cases in stored/ are from that version's manual and Coffeeshop, but for the `corners`, `lists` and
// `organisations` files.
import { writeFileSync } from 'node:fs'
import Fastify from 'fastify'
import coffeeshop from '../../examples/coffeeshop/app.js'
import { COFFEE_APR1 } from '../logon/hashes.js'
import * as observers from './observe.js'
import { releaseOf, runCommand, send } from './releases.js'

const release = await releaseOf(process.argv[2])
process.chdir(release.stored(''))

writeFileSync('users.htpasswd', `# The staff\napr1:${COFFEE_APR1}\n`)
runCommand(['passwd', 'users.htpasswd', 'ana'], { input: 'sécret' })

const log = []
const logger = { base: { pid: 1, hostname: 'shop' }, stream: { write: line => log.push(line) } }
const reporting = await release.shop({ policy: 'readme.yaml', mode: 'report' }, Fastify({ logger }))
for (const request of release.REQUESTS.filter(line => /orders|pounds|files/.test(line))) {
  await send(reporting, request, 'ana')
}
await send(reporting, 'GET /orders/8', 'ben')
writeFileSync('report.log', log.join(''))
writeFileSync('shop.manifest.json', JSON.stringify(reporting.authority.manifest()))

let scope
const demo = await coffeeshop().addHook('onRoute', function () { scope = this }).ready()
writeFileSync('coffeeshop.manifest.json', JSON.stringify(scope.authority.manifest()))
await demo.close()

const recorded = {}
for (const [name, observe] of Object.entries(observers)) recorded[name] = await observe(release, runCommand)
writeFileSync('../recorded.json', `${JSON.stringify(recorded, null, 1)}\n`)
