import { readdirSync } from 'node:fs'

// The code that decides who gets in.
const files = ['policy', 'decision', 'plugin', 'authenticate']
  .flatMap(folder => readdirSync(`lib/${folder}`).flatMap(name => [`lib/${folder}/${name}`, `dist/${folder}/${name.replace(/ts$/, 'js')}`]))

export default () => files
