import { readFileSync } from 'node:fs'

// Reads a page of the guide as its reader does, and puts its blocks together into a project's files.

/** What each kind of addition replaces in its file. Most match no text, and so only add. */
const PLACES = [
  [/^at the top$/, () => /(?=\nexport default)/],
  [/^before the guard$/, () => /(?= {2}await app\.register\(authority,)/],
  [/^in the guard's options$/, () => /(?= {4}\.\.\.overrides)/],
  [/^after the guard$/, () => /(?= {2}return app\n)/],
  [/^in place of the option (\w+)$/, option => new RegExp(`^ *${option}: .*\n`, 'm')],
  [/^under roles$/, () => /(?<=^roles:\n)/m],
  [/^among the rules of ([\w-]+)$/, role => new RegExp(`(?<=^  ${role}:\n(?:    per: .*\n)?    allow:\n)`, 'm')],
  [/^at the end$/, () => /$/]
]

function withPart (text, place, part) {
  const [words, patternOf] = PLACES.find(([words]) => words.test(place)) ?? []
  const pattern = patternOf?.(place.match(words)[1])
  if (!pattern?.test(text)) throw new Error(`There is no place for ${part}`)
  return text.replace(pattern, () => part)
}

/** The text under each heading, up to the next heading of any level: all of a page's, or those that are named. */
function sectionsOf (file, headings) {
  const page = readFileSync(new URL(`../../docs/${file}`, import.meta.url), 'utf8')
  const all = page.split(/^##+ /m).slice(1).map(text => [text.slice(0, text.indexOf('\n')), text])
  return all.filter(([heading]) => headings?.includes(heading) ?? true)
}

function pageOf (entries) {
  const sections = new Map(entries)

  function blocksOf (tasks, isWanted) {
    const blocks = tasks.flatMap(task => [...sections.get(task).matchAll(/^```(\w+)\n([^]*?)^```/gm)])
    return blocks.filter(([, language]) => isWanted(language)).map(([, , text]) => text)
  }

  /** The files of someone who has done these tasks. It throws if a block does not say where it goes. */
  function filesAfter (tasks) {
    const files = {}
    const blocks = blocksOf(tasks, language => !['sh', 'sql'].includes(language))
    for (const part of blocks.flatMap(text => text.split(/^(?=(?:\/\/|#) \w+\.\w+, )/m))) {
      const [, name, place] = part.match(/^(?:\/\/|#) ([\w.]+)(?:, (.*))?\n/)
      files[name] = place === undefined ? part : withPart(files[name], place, part)
    }
    return files
  }

  /** All the SQL that these tasks run. */
  const sqlOf = tasks => blocksOf(tasks, language => language === 'sql').join('')

  /** A task's shell commands that start so. */
  function commandsOf (task, start) {
    const scripts = blocksOf([task], language => language === 'sh')
    return scripts.flatMap(text => text.trim().split(/(?<!\\)\n/)).filter(command => command.startsWith(start))
  }

  return { sections, filesAfter, sqlOf, commandsOf }
}

/** The guide, with the tasks on other pages that add to its service. */
export const guide = pageOf([
  ...sectionsOf('guide.md'),
  ...sectionsOf('authentication.md', ['Log on with OpenID']),
  ...sectionsOf('ecosystem.md', ['Autoload', 'Middleware']),
  ...sectionsOf('adopting.md', ['Move from `isAdmin` hooks', 'Coming from Casbin or Kubernetes'])
])
export const organisations = pageOf(sectionsOf('organisations.md'))
export const { sections, filesAfter, commandsOf } = guide

/** The tasks of guide.md that build on one another. */
export const SERVICE = [
  'A first policy', 'Optional logon', 'Only the owner may edit', 'Lists', 'Hide a field', 'Rights for a front end'
]
