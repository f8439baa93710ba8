import { execFileSync } from 'node:child_process'
import { mkdtemp, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { dump } from 'js-yaml'
import { alternate, duration, median, report } from './rounds.js'
import { policyOf, workload } from './workload.js'

const RULES = 100_000
const BUNDLE = '../../dist/bundled/index.js'

const node = (...args) => JSON.parse(execFileSync(process.execPath, args, { cwd: import.meta.dirname }))
const against = (ms, baseMs) => `${duration(ms * 1e6)} against ${duration(baseMs * 1e6)}`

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
      const ms = await alternate(5, {
        tenth: () => load(tenth).loadMs,
        whole: () => runs[runs.push(load(whole)) - 1].loadMs
      })

      const measure = `Loading 100,000 rules and users from ${format}, against a tenth`
      report(measure, against(ms.whole, ms.tenth), ms.whole / ms.tenth, '×')
      report('Heap a rule, its share of users included', format, median(runs.map(run => run.heapBytes)) / RULES, ' B')
      report('Longest event-loop stall of a reload', format, median(runs.map(run => run.stallMs)), ' ms')
    }
  } finally {
    await rm(folder, { recursive: true })
  }
}

export function memory () {
  for (const kind of ['resource rules', 'object rules with one field', 'object rules with five fields', 'users', 'users with a value']) {
    report(`Heap kept for each of 100,000 ${kind}`, 'from JSON', node('--expose-gc', 'keep-once.js', kind) / RULES, ' B')
  }
}

export async function importing () {
  const timeToImport = (names, before = '') => () => node('--input-type=module', '-e', `${before}
    const start = performance.now()
    for (const name of ${JSON.stringify(names)}) await import(name)
    console.log(performance.now() - start)`)
  const fastifyFirst = 'await import("fastify")'
  const ms = await alternate(15, {
    alone: timeToImport([BUNDLE]),
    after: timeToImport([BUNDLE], fastifyFirst),
    objects: timeToImport([BUNDLE, 'typebox/schema'], fastifyFirst),
    fastify: timeToImport(['fastify'])
  })
  const rows = [
    ['after', 'Importing the package into an app, against importing Fastify'],
    ['alone', 'The same before Fastify, and so with what the two share'],
    ['objects', 'Into an app, with TypeBox\'s validator, which only an unusual field needs']
  ]
  for (const [name, measure] of rows) report(measure, against(ms[name], ms.fastify), ms[name] / ms.fastify, '×')
}
