import { mkdirSync, readFileSync, readdirSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { build } from 'esbuild'

// Node takes about a millisecond for each module, so the package ships a few bundles in the place of its loose files.
// `npm run build` makes those, for the tests that look inside. The argument is the folder to write to.

const [outdir] = process.argv.slice(2)

// The types stay. Without its record of what it wrote, the compiler writes the loose files again at the next build.
mkdirSync(outdir, { recursive: true })
const replaced = readdirSync(outdir, { recursive: true }).filter(name => /\.(js|tsbuildinfo)$/.test(name))
for (const name of replaced) rmSync(join(outdir, name))

const { exports } = JSON.parse(readFileSync('package.json', 'utf8'))
const modules = Object.values(exports).flatMap(entry => entry.default ?? [])
const sources = modules.map(file => file.replace('./dist/', 'lib/').replace(/js$/, 'ts'))
const common = { outdir, outbase: 'lib', bundle: true, packages: 'external', platform: 'node', format: 'esm', target: 'node20' }

// These share one copy of what they have in common. So does the process in which `--app` loads an app.
await build({ ...common, entryPoints: [...sources, 'lib/cli/app/process.ts'], splitting: true, chunkNames: 'shared/[hash]' })
await build({ ...common, entryPoints: ['lib/cli/main.ts'] })
