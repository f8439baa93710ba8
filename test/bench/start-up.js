import { execFileSync } from 'node:child_process'
import { mkdir, mkdtemp, rm, symlink, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { dump } from 'js-yaml'
import { alternate, duration, median, report } from './rounds.js'
import { policyOf, workload } from './workload.js'

const RULES = 100_000
/** The commit of version 0.1.0. */
const BASELINE = '07bdbfa'
const ROOT = join(import.meta.dirname, '../..')

const node = (...args) => JSON.parse(execFileSync(process.execPath, args, { cwd: import.meta.dirname }))

/** Builds the baseline commit in a folder, and gives its entry point; `undefined` if git does not have it. */
async function buildBaseline (folder) {
  await mkdir(folder)
  const archive = join(folder, 'source.tar')
  try {
    execFileSync('git', ['archive', '-o', archive, BASELINE, 'lib', 'package.json', 'tsconfig.json'], { cwd: ROOT, stdio: 'ignore' })
  } catch {
    return undefined
  }
  execFileSync('tar', ['-xf', archive], { cwd: folder })
  await symlink(join(ROOT, 'node_modules'), join(folder, 'node_modules'), 'junction')
  execFileSync(process.execPath, [join(ROOT, 'node_modules/typescript/bin/tsc'), '--noCheck'], { cwd: folder })
  return pathToFileURL(join(folder, 'dist/index.js')).href
}

async function againstBaseline (folder, load) {
  const measure = 'Loading 100,000 rules and users from JSON, speed against version 0.1.0'
  const baseline = await buildBaseline(join(folder, BASELINE))
  if (baseline === undefined) return console.log(`| ${measure} | Skipped: git does not have that commit here | | | |`)
  const ms = await alternate(7, { ours: () => load().loadMs, baseline: () => load(baseline).loadMs })
  report(measure, `${duration(ms.ours * 1e6)} against ${duration(ms.baseline * 1e6)}`, ms.baseline / ms.ours, '×', { atLeast: 2 })
}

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
      const load = (file, ...build) => node('--expose-gc', 'load-once.js', file, tiny, ...build)
      const ms = await alternate(5, { tenth: () => load(tenth).loadMs, whole: () => runs[runs.push(load(whole)) - 1].loadMs })

      report(`Loading 100,000 rules and users from ${format}, against a tenth`, `${duration(ms.whole * 1e6)} against ${duration(ms.tenth * 1e6)}`, ms.whole / ms.tenth, '×', { atMost: 12 })
      report('Heap a rule, its share of users included', format, median(runs.map(run => run.heapBytes)) / RULES, ' B', { atMost: 1000 })
      report('Longest event-loop stall of a reload', format, median(runs.map(run => run.stallMs)), ' ms')
      if (format === 'JSON') await againstBaseline(folder, (...build) => load(whole, ...build))
    }
  } finally {
    await rm(folder, { recursive: true })
  }
}

export async function importing () {
  const timeToImport = (names, before = '') => () => node('--input-type=module', '-e', `${before}
    const start = performance.now()
    for (const name of ${JSON.stringify(names)}) await import(name)
    console.log(performance.now() - start)`)
  const fastifyFirst = 'await import("fastify")'
  const ms = await alternate(15, {
    alone: timeToImport(['fastify-authority']),
    after: timeToImport(['fastify-authority'], fastifyFirst),
    objects: timeToImport(['fastify-authority', 'typebox/schema'], fastifyFirst),
    fastify: timeToImport(['fastify'])
  })
  const rows = [
    ['alone', 'Importing the package alone, against importing Fastify', { atMost: 2 }],
    ['after', 'The same once Fastify is loaded, as in an app', { atMost: 1 }],
    ['objects', 'The same with TypeBox\'s validator, which only an unusual field needs']
  ]
  for (const [name, measure, target] of rows) {
    report(measure, `${duration(ms[name] * 1e6)} against ${duration(ms.fastify * 1e6)}`, ms[name] / ms.fastify, '×', target)
  }
}
