import t from 'tap'
import { run, shop, shopManifest } from '../cli/run.js'

const app = await shopManifest(t)

t.test('the policy passes its own cases', async t => {
  t.matchStrict(
    await run(['test', shop.policy, 'examples/coffeeshop/policy.cases.yaml', '--app', app]),
    { code: 0, stdout: /^ok 1 /m }
  )
})

t.test('the policy has nothing for lint to warn of', async t => {
  t.hasStrict(await run(['lint', shop.policy, '--app', app, '--strict']), { code: 0 })
})
