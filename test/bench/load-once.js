import { appendFile } from 'node:fs/promises'
import { monitorEventLoopDelay } from 'node:perf_hooks'
import { setTimeout as sleep } from 'node:timers/promises'
import Fastify from 'fastify'
import authority from '../../dist/bundled/index.js'
import { routes } from './workload.js'

// Starts an app on a policy file and reloads it, in a process of its own, and prints what that took.
const [policy, warmUp] = process.argv.slice(2)

async function start (policy) {
  const app = Fastify({ pluginTimeout: 0 })
  const began = performance.now()
  await app.register(authority, { policy, authenticate: { challenge: 'None', identify () {} } })
  const loadMs = performance.now() - began
  for (const { method, url } of routes) app.route({ method, url, handler () {} })
  await app.ready()
  return { app, loadMs }
}

function heap () {
  globalThis.gc()
  return process.memoryUsage().heapUsed
}

// Otherwise compiling our own code would be charged to the smaller file, and flatter the ratio.
await (await start(warmUp)).app.close()
const before = heap()
const { app, loadMs } = await start(policy)
const heapBytes = heap() - before

await appendFile(policy, '\n')
const delay = monitorEventLoopDelay({ resolution: 1 })
delay.enable()
await sleep(20)
await app.authority.reload()
await sleep(20)
console.log(JSON.stringify({ loadMs, heapBytes, stallMs: delay.max / 1e6 }))
