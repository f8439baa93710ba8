import { execFileSync } from 'node:child_process'
import { mkdtemp, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { dump } from 'js-yaml'
import { alternate, duration, median, report } from './rounds.js'
import { policyOf, workload } from './workload.js'

const RULES = 100_000

const node = (...args) => JSON.parse(execFileSync(process.execPath, args, { cwd: import.meta.dirname }))

export async function loading () {
  const folder = await mkdtemp(join(tmpdir(), 'authority-bench-'))
  try {
    for (const [format, write] of [['JSON', JSON.stringify], ['YAML', dump]]) {
      const [tiny, tenth, whole] = await Promise.all([RULES / 100, RULES / 10, RULES].map(async size => {
        const file = join(folder, `${size}.${format.toLowerCase()}`)
        await writeFile(file, write(policyOf(workload({ rules: size, users: size }))))
        return file
      }))
      const runs = []
      const load = file => node('--expose-gc', 'load-once.js', file, tiny)
      const ms = await alternate(5, { tenth: () => load(tenth).loadMs, whole: () => runs[runs.push(load(whole)) - 1].loadMs })

      report(`Loading 100,000 rules and users from ${format}, against a tenth`, `${duration(ms.whole * 1e6)} against ${duration(ms.tenth * 1e6)}`, ms.whole / ms.tenth, '×', { atMost: 12 })
      report('Heap a rule, its share of users included', format, median(runs.map(run => run.heapBytes)) / RULES, ' B', { atMost: 1000 })
      report('Longest event-loop stall of a reload', format, median(runs.map(run => run.stallMs)), ' ms')
    }
  } finally {
    await rm(folder, { recursive: true })
  }
}

export async function importing () {
  const timeToImport = (name, before = '') => () =>
    node('--input-type=module', '-e', `${before}; const start = performance.now(); await import('${name}'); console.log(performance.now() - start)`)
  const ms = await alternate(15, { alone: timeToImport('fastify-authority'), after: timeToImport('fastify-authority', 'await import("fastify")'), fastify: timeToImport('fastify') })
  for (const [name, measure] of [['alone', 'Importing the package alone, against importing Fastify'], ['after', 'The same once Fastify is loaded, as in an app']]) {
    report(measure, `${duration(ms[name] * 1e6)} against ${duration(ms.fastify * 1e6)}`, ms[name] / ms.fastify, '×', { atMost: 2 })
  }
}
