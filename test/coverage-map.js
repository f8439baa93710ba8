import { readdirSync } from 'node:fs'

// The code that decides who gets in.
const FOLDERS = ['policy', 'routing', 'decision', 'plugin', 'authenticate', 'sql']

const files = FOLDERS
  .flatMap(folder => readdirSync(`lib/${folder}`, { recursive: true }).map(name => `${folder}/${name}`))
  .concat('sql.ts')
  .filter(path => path.endsWith('.ts'))
  .flatMap(path => [`lib/${path}`, `dist/${path.replace(/ts$/, 'js')}`])

export default () => files
