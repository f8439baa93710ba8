import { existsSync } from 'node:fs'
import { InvalidArgumentError, type Command } from 'commander'
import { printable, quote } from '../../errors.js'
import { compose } from '../../guard/rules/text.js'
import { TextFile } from '../../load/sources/text-file.js'
import { NAME_LENGTH, readHtpasswd } from '../../logon/htpasswd/parse.js'
import { BadInput } from '../bad-input.js'
import { examples } from '../options.js'
import { print, printError } from '../output.js'
import { UNSENDABLE, readPassword } from './password-input.js'
import { rewrite } from './rewrite.js'

export default function (command: Command): void {
  command
    .summary('add a user to an htpasswd file, or change their password')
    .description('Add or change a bcrypt entry in an htpasswd file. ' +
      'The password is asked for without echo, or read from standard input.')
    .argument('<file>', 'the htpasswd file; it is created if need be')
    .argument('<user>', 'the name to log on with')
    .option('--cost <cost>', 'the bcrypt cost, from 10 to 17; each step doubles the time', readCost, 10)
    .addHelpText('after', examples('passwd users.htpasswd ana', 'passwd users.htpasswd ana < password.txt'))
    .action(run)
}

function readCost (text: string): number {
  if (!/^1[0-7]$/.test(text)) throw new InvalidArgumentError('It must be from 10 to 17.')
  return Number(text)
}

async function run (file: string, name: string, { cost }: { cost: number }): Promise<void> {
  const user = compose(name)
  if (user === '' || user !== user.trim() || /^#|:/.test(user) || UNSENDABLE.test(user)) {
    throw new BadInput(`${quote(user)} cannot log on: ` +
      'a name has no ":" or control character, no "#" at its start and no space at either end')
  }
  if (user.length > NAME_LENGTH) {
    throw new BadInput(`the name has ${user.length} characters, and the server takes at most ${NAME_LENGTH}`)
  }
  // A wrong file is refused before anyone types a password.
  await linesOf(file)
  // It is a native addon, which no other command should need.
  const { default: bcrypt } = await import('bcrypt')
  // $2y$ is the same algorithm as $2b$, under the name that Apache knows.
  const hash = (await bcrypt.hash(await readPassword(), cost)).replace('$2b$', () => '$2y$')

  let text = ''
  let isNew = true
  await rewrite(file, async () => {
    const lines = await linesOf(file)
    isNew = !lines.some(line => isOf(user, line))
    text = isNew ? added(lines, `${user}:${hash}`) : changed(lines, user, hash)
    return text
  })
  print(`${isNew ? 'Added' : 'Changed the password of'} ${quote(user)} in ${printable(file)}.`)
  try {
    readHtpasswd(text, file)
  } catch (error) {
    printError(`warning: the server will not load the file until other lines are mended. ${(error as Error).message}`)
  }
}

/** The file's lines, each with its line ending. */
async function linesOf (file: string): Promise<string[]> {
  const text = existsSync(file) ? await new TextFile(file, BadInput).read() : ''
  const lines = text.match(/[^\r\n]*(\r\n?|\n)|[^\r\n]+/g) ?? []
  const stray = lines.findIndex(line => !/^\s*(#|$)|^[^:]+:\s*\S/.test(line))
  if (stray >= 0) {
    throw new BadInput(`${file}:${stray + 1}:1: ` +
      'this line is not "name:hash", so this may be no htpasswd file; nothing has changed')
  }
  return lines
}

function isOf (user: string, line: string): boolean {
  return compose(line.split(':')[0]!.trim()) === user
}

function added (lines: string[], entry: string): string {
  const text = lines.join('')
  const ending = /\r\n?|\n/.exec(text)?.[0] ?? '\n'
  return text + (/[^\r\n]$/.test(text) ? ending : '') + entry + ending
}

/** A comment after the hash stays. A second line for the user goes, as it holds an old password. */
function changed (lines: string[], user: string, hash: string): string {
  const first = lines.findIndex(line => isOf(user, line))
  return lines.map((line, index) => {
    if (index === first) return line.replace(/:[^:\r\n]*/, () => `:${hash}`)
    return isOf(user, line) ? '' : line
  }).join('')
}
