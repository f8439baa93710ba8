// Writes recorded.json, and the manifests, log and htpasswd file in stored/. It must run on the released version:
// copy this folder into a built checkout of it, run `node test/released/record.js` there, and copy the folder back.
// The policies and cases in stored/ are from that version's manual and Coffeeshop, but for the two `corners` files.
import { spawnSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { COFFEE_APR1 } from '../authenticate/hashes.js'
import coffeeshop from '../../examples/coffeeshop/app.js'
import * as observers from './observe.js'
import { REQUESTS, send, shop } from './shop.js'

const bin = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url))
process.chdir(fileURLToPath(new URL('stored', import.meta.url)))

function run (args, input) {
  const { status, stdout, stderr } = spawnSync(process.execPath, [bin, ...args], { input, encoding: 'utf8' })
  return { code: status, stdout, stderr }
}

writeFileSync('users.htpasswd', `# The staff\napr1:${COFFEE_APR1}\n`)
run(['passwd', 'users.htpasswd', 'ana'], 'sécret')

const log = []
const logger = { base: { pid: 1, hostname: 'shop' }, stream: { write: line => log.push(line) } }
const reporting = await shop({ policy: 'readme.yaml', mode: 'report' }, logger)
for (const request of REQUESTS.filter(line => /orders|pounds|files/.test(line))) await send(reporting, request, 'ana')
await send(reporting, 'GET /orders/8', 'ben')
writeFileSync('report.log', log.join(''))
writeFileSync('shop.manifest.json', JSON.stringify(reporting.authority.manifest()))

let scope
const demo = await coffeeshop().addHook('onRoute', function () { scope = this }).ready()
writeFileSync('coffeeshop.manifest.json', JSON.stringify(scope.authority.manifest()))
await demo.close()

const recorded = {}
for (const [name, observe] of Object.entries(observers)) recorded[name] = await observe(run)
writeFileSync('../recorded.json', `${JSON.stringify(recorded, null, 1)}\n`)
