import { readdirSync } from 'node:fs'

// The code that decides who gets in.
const FOLDERS = ['policy', 'routing', 'decision', 'plugin', 'authenticate']

const files = FOLDERS
  .flatMap(folder => readdirSync(`lib/${folder}`, { recursive: true }).map(name => `${folder}/${name}`))
  .filter(path => path.endsWith('.ts'))
  .flatMap(path => [`lib/${path}`, `dist/${path.replace(/ts$/, 'js')}`])

export default () => files
