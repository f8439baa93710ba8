import { readdirSync } from 'node:fs'

// The code that decides who gets in.
const FOLDERS = ['guard', 'load/policy', 'load/text', 'logon', 'ask', 'describe', 'plugin']

const files = FOLDERS
  .flatMap(folder => readdirSync(`lib/${folder}`, { recursive: true }).map(name => `${folder}/${name}`))
  .concat('mongo.ts', 'prisma.ts', 'sql.ts')
  .filter(path => path.endsWith('.ts'))
  .flatMap(path => [`lib/${path}`, `dist/${path.replace(/ts$/, 'js')}`])

export default () => files
