import { execFileSync } from 'node:child_process'
import { cpus } from 'node:os'
import { report } from './rounds.js'

// `npm run bench` prints the table in docs/performance.md; `npm run bench -- http` prints one part of it.
const parts = {
  peers: async () => (await import('./decisions.js')).peers(),
  peersAtScale: async () => (await import('./decisions.js')).peersAtScale(),
  objects: async () => (await import('./objects.js')).objects(),
  growth: async () => (await import('./objects.js')).growth(),
  tokens: async () => (await import('./decisions.js')).tokens(),
  scale: async () => (await import('./decisions.js')).scale(),
  http: async () => (await import('./http.js')).http(),
  lists: async () => (await import('./lists.js')).lists(),
  loading: async () => (await import('./start-up.js')).loading(),
  importing: async () => (await import('./start-up.js')).importing(),
  async fleet () {
    const { medianMs, worstMs, pushes } = await (await import('./fleet.js')).default()
    report('From a push to its enforcement on 8 processes', `the worst of ${pushes} took ${Math.round(worstMs)} ms`, medianMs, ' ms', { atMost: 250 })
  }
}

const [chosen] = process.argv.slice(2)
if (chosen === undefined) {
  console.log(`Node ${process.version} on ${cpus().length} × ${cpus()[0].model}\n\n| Measure | Medians | Result | Target | |\n|---|---|---|---|---|`)
  // Each part has a process of its own, so that none inherits another's heap or optimised code.
  for (const part of Object.keys(parts)) execFileSync(process.execPath, [import.meta.filename, part], { stdio: 'inherit' })
} else if (Object.hasOwn(parts, chosen)) {
  await parts[chosen]()
} else {
  throw new Error(`The parts are ${Object.keys(parts).join(', ')}`)
}
