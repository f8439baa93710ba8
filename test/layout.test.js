import { readFileSync, readdirSync } from 'node:fs'
import { posix } from 'node:path'
import t from 'tap'

/** No file in these folders may import itself, by however long a way. */
const WITHOUT_CYCLES = ['lib']
const SERVER = ['lib/index.ts', 'lib/mongo.ts', 'lib/postgres.ts', 'lib/prisma.ts', 'lib/sql.ts']
const NOT_FOR_A_SERVER = ['lib/cli/']

const root = new URL('../', import.meta.url)

/** The files of ours that a source file imports or re-exports: statically, with `import()`, or only for a type. */
function importsOf (file) {
  const source = readFileSync(new URL(file, root), 'utf8')
  const specifiers = [...source.matchAll(/\b(?:from |import |import\()'(\.\.?\/[^']+)\.js'/g)]
  return specifiers.map(([, path]) => posix.join(posix.dirname(file), `${path}.ts`))
}

/** Each file that `start` leads to, with the shortest chain of imports that leads there. */
function chainsFrom (start) {
  const chains = new Map(importsOf(start).map(file => [file, [start, file]]))
  for (const [file, chain] of chains) {
    for (const next of importsOf(file)) {
      if (!chains.has(next)) chains.set(next, [...chain, next])
    }
  }
  return chains
}

for (const folder of WITHOUT_CYCLES) {
  t.test(`no import in ${folder} leads back to its own file`, async t => {
    const files = readdirSync(new URL(folder, root), { recursive: true })
      .filter(name => name.endsWith('.ts'))
      .map(name => `${folder}/${name.replaceAll('\\', '/')}`)
    t.ok(files.some(file => importsOf(file).length > 0), 'imports were found')
    t.strictSame(files.flatMap(file => chainsFrom(file).get(file)?.join(' > ') ?? []), [])
  })
}

for (const entry of SERVER) {
  t.test(`${entry} imports nothing of the command line`, async t => {
    const chains = [...chainsFrom(entry)]
    const strays = chains.filter(([file]) => NOT_FOR_A_SERVER.some(folder => file.startsWith(folder)))
    t.ok(chains.length > 0, 'imports were found')
    t.strictSame(strays.map(([, chain]) => chain.join(' > ')), [])
  })
}

for (const store of ['mongo', 'prisma', 'sql']) {
  t.test(`only lib/${store}.ts leads to that store's code`, async t => {
    const isOfStore = file => file === `lib/${store}.ts` || file.startsWith(`lib/ask/${store}/`)
    const leadsThere = entry => [...chainsFrom(entry).keys()].some(isOfStore)
    t.strictSame(SERVER.filter(leadsThere), [`lib/${store}.ts`])
  })
}
