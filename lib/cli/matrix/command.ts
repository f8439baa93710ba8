import { writeFile } from 'node:fs/promises'
import { basename } from 'node:path'
import { Option, type Command } from 'commander'
import { printable } from '../../errors.js'
import { count } from '../analysis/words.js'
import { unguardedRoutes } from '../app/app.js'
import { loadApp } from '../app/load.js'
import { BadInput } from '../bad-input.js'
import { middlewareNotes, missingRouteNotes, otherGuardNotes, reportModeNotes } from '../notes.js'
import {
  appOption, atOption, examples, jsonOption, prefixOption, type AppOptions, type JsonOptions, type TimeOptions
} from '../options.js'
import { paint, print, printError, printJson, printNotesAside, printTable, streams } from '../output.js'
import { readPolicy } from '../policy-file.js'
import { matrix, type Cell, type Matrix } from './matrix.js'
import { matrixPage } from './page.js'
import { headingOf, matrixCsv, notesOn } from './text.js'

type Options = AppOptions & TimeOptions & JsonOptions & { app: string, csv?: true, html?: string }

export default function (command: Command): void {
  command
    .summary('show which role may use which route')
    .description('Show roles by routes, for an access review. ' +
      'A column is what a holder of that role gets, with the roles of everyone.')
    .argument('<policy>', 'the policy file')
    .addOption(appOption().makeOptionMandatory())
    .addOption(prefixOption())
    .addOption(atOption())
    .addOption(new Option('--csv', 'print CSV').conflicts(['json', 'html']))
    .addOption(new Option('--html <file>', 'write one self-contained page').conflicts('json'))
    .addOption(jsonOption())
    .addHelpText('after', examples(
      'matrix policy.yaml --app app.js',
      'matrix policy.yaml --app app.js --html review.html'
    ))
    .action(run)
}

async function run (file: string, options: Options): Promise<void> {
  const app = await loadApp(options)
  const result = matrix(await readPolicy(file, app.objects), app.routes, options.at, unguardedRoutes(app.server))
  const notes = [
    ...reportModeNotes(app.guards),
    ...middlewareNotes(app.routes),
    ...otherGuardNotes(app),
    ...missingRouteNotes(app)
  ]
  printNotesAside(notes)
  if (options.json) printJson(result)
  else if (options.csv) streams.stdout.write(matrixCsv(result))
  else if (options.html === undefined) printMatrix(result)
  else await writePage(options.html, result, matrixPage(result, basename(file), options.at, notes))
}

async function writePage (file: string, result: Matrix, page: string): Promise<void> {
  if (!/\.html?$/i.test(file)) throw new BadInput(`--html would write over ${file}; give it a name that ends in .html`)
  await writeFile(file, page).catch((error: NodeJS.ErrnoException) => {
    throw new BadInput(`${file} cannot be written (${error.code})`)
  })
  printError(`Wrote ${count(result.rows.length, 'route')} by ${count(result.roles.length, 'role')} to ${file}.`)
}

function printMatrix ({ roles, rows }: Matrix): void {
  printTable([
    ['Method', 'Route', ...roles.map(headingOf), 'Notes'].map(heading => paint('bold', heading)),
    ...rows.map(row => [
      printable(row.method),
      printable(row.route),
      ...roles.map((_, column) => row.open ?? markOf(row.cells[column]!)),
      paint('dim', notesOn(row).join('; '))
    ])
  ])
  const everyone = roles.filter(role => role.everyone).map(({ name }) => name)
  print('\npartial: only some of the route\'s resources, or only some values of a check.')
  if (roles.some(({ per }) => per !== undefined)) print('per: within the holder\'s own organisation.')
  if (everyone.length === 0) return
  print(printable(`Every authenticated user holds ${everyone.join(', ')}. A * marks what that gives by itself.`))
}

function markOf ({ access, everyone }: Cell): string {
  if (access === 'none') return paint('dim', '-')
  if (everyone) return paint('dim', `${access}*`)
  return paint(access === 'full' ? 'green' : 'yellow', access)
}
