import { readFileSync } from 'node:fs'

// Runs the code that the docs print, so that a remedy is tested as its reader would copy it.

const AsyncFunction = (async () => {}).constructor

/** The last code block between this heading and the next. */
export function blockOf (page, heading) {
  const text = readFileSync(new URL(`../docs/${page}`, import.meta.url), 'utf8')
  const section = text.split(/^##+ /m).find(each => each.startsWith(`${heading}\n`)) ?? ''
  const block = [...section.matchAll(/^```\w+\n([^]*?)^```/gm)].at(-1)
  if (block === undefined) throw new Error(`${page} has no code under "${heading}"`)
  return block[1]
}

/** Runs that block with these variables in scope. `result` names one of the block's own to give back. */
export function runBlock (page, heading, variables, result = 'undefined') {
  const run = new AsyncFunction(...Object.keys(variables), `${blockOf(page, heading)}\nreturn ${result}`)
  return run(...Object.values(variables))
}
