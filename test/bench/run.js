import { execFileSync } from 'node:child_process'
import { cpus } from 'node:os'
import { report } from './rounds.js'

// `npm run bench` prints the figures in docs/performance.md; `npm run bench -- http` prints one part of them.
const parts = {
  peers: async () => (await import('./decisions.js')).peers(),
  peersAtScale: async () => (await import('./decisions.js')).peersAtScale(),
  objects: async () => (await import('./objects.js')).objects(),
  growth: async () => (await import('./objects.js')).growth(),
  tokens: async () => (await import('./decisions.js')).tokens(),
  scale: async () => (await import('./decisions.js')).scale(),
  requests: async () => (await import('./requests.js')).requests(),
  http: async () => (await import('./http.js')).http(),
  dearest: async () => (await import('./dearest.js')).dearest(),
  lists: async () => (await import('./lists.js')).lists(),
  stores: async () => (await import('./stores.js')).stores(),
  loading: async () => (await import('./start-up.js')).loading(),
  memory: async () => (await import('./start-up.js')).memory(),
  importing: async () => (await import('./start-up.js')).importing(),
  async fleet () {
    const { medianMs, worstMs, pushes } = await (await import('./fleet.js')).default()
    const worst = `the worst of ${pushes} took ${Math.round(worstMs)} ms`
    report('From a push to its enforcement on 8 processes', worst, medianMs, ' ms')
  }
}

const [chosen] = process.argv.slice(2)
if (chosen === undefined) {
  console.log(`Node ${process.version} on ${cpus().length} × ${cpus()[0].model}\n\n| Measure | Medians | Result |\n|---|---|---|`)
  // Each part has a process of its own, so that none inherits another's heap or optimised code.
  for (const part of Object.keys(parts)) {
    execFileSync(process.execPath, [import.meta.filename, part], { stdio: 'inherit' })
  }
} else if (Object.hasOwn(parts, chosen)) {
  await parts[chosen]()
} else {
  throw new Error(`The parts are ${Object.keys(parts).join(', ')}`)
}
