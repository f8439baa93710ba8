import { readFileSync } from 'node:fs'

// Reads docs/guide.md as its reader does, and puts its blocks together into a project's files.

const page = readFileSync(new URL('../../docs/guide.md', import.meta.url), 'utf8')

/** The text under each heading, up to the next heading of any level. */
export const sections = new Map(page.split(/^##+ /m).slice(1).map(text => [text.slice(0, text.indexOf('\n')), text]))

/** The tasks that build on one another. */
export const SERVICE = [
  'A first policy', 'Optional logon', 'Only the owner may edit', 'Lists', 'Hide a field', 'Rights for a front end'
]

/** The line of app.js that each kind of addition goes in front of. */
const PLACES = {
  'at the top': '\nexport default',
  'before the guard': '  await app.register(authority,',
  'in the guard\'s options': '    ...overrides',
  'after the guard': '  return app\n'
}

function blocksOf (task) {
  return [...sections.get(task).matchAll(/^```(\w+)\n([^]*?)^```/gm)].map(([, language, text]) => ({ language, text }))
}

/** The files of someone who has done these tasks. It throws if a block does not say where it goes. */
export function filesAfter (tasks) {
  const files = {}
  const blocks = tasks.flatMap(blocksOf).filter(({ language }) => language !== 'sh')
  for (const part of blocks.flatMap(({ text }) => text.split(/^(?=\/\/ app\.js, )/m))) {
    const [, name, place] = part.match(/^(?:\/\/|#) ([\w.]+)(?:, (.*))?\n/)
    if (place === undefined) {
      files[name] = part
    } else {
      if (!files[name].includes(PLACES[place])) throw new Error(`${name} has no place "${place}"`)
      files[name] = files[name].replace(PLACES[place], line => part + line)
    }
  }
  return files
}

/** A task's shell commands that start so. */
export function commandsOf (task, start) {
  const scripts = blocksOf(task).filter(({ language }) => language === 'sh')
  return scripts.flatMap(({ text }) => text.trim().split(/(?<!\\)\n/)).filter(command => command.startsWith(start))
}
