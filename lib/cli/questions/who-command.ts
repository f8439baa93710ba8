import type { Command } from 'commander'
import { resourceOf } from '../../describe/resource.js'
import { printable, quote } from '../../errors.js'
import type { Match } from '../../guard/request/match.js'
import type { Policy } from '../../guard/rules/policy.js'
import { firstFew } from '../analysis/words.js'
import { Answerer, isUnguarded } from '../answer.js'
import { loadApp } from '../app/load.js'
import { assumedNotes, missingRouteNotes, reportModeNotes } from '../notes.js'
import {
  acceptVersionOption, appOption, atOption, examples, jsonOption, prefixOption, type AppOptions, type JsonOptions, type RequestOptions, type TimeOptions
} from '../options.js'
import { paint, print, printJson, printNotes, printTable } from '../output.js'
import { readPolicy } from '../policy-file.js'
import { readRequest } from '../request.js'
import { computedNotes, constraintNotes, optionalNotes } from './notes.js'
import { openerRow } from './openers.js'
import { rolesOnRoute, who, type Who } from './who.js'

type Options = AppOptions & JsonOptions & RequestOptions & TimeOptions

const NO_ONE: Who = { everyone: false, roles: [], users: [] }

export default function (command: Command): void {
  command
    .summary('list the roles and users that may make a request')
    .description('List the roles that open a method on a URL, with the values that their variables need, ' +
      'and the users of the policy to whom it is open.')
    .argument('<policy>', 'the policy file')
    .argument('<method>', 'such as GET')
    .argument('<url>', 'with its prefix, and encoded as in a request')
    .addOption(appOption())
    .addOption(prefixOption())
    .addOption(atOption())
    .addOption(acceptVersionOption())
    .addOption(jsonOption())
    .addHelpText('after', examples('who policy.yaml POST /orders/7/refund --app app.js'))
    .action(run)
}

async function run (file: string, method: string, url: string, options: Options): Promise<void> {
  const app = await loadApp(options)
  const request = readRequest(method, url, options.acceptVersion, app)
  const policy = await readPolicy(file, app?.objects)
  const arrival = new Answerer(policy, app).arrivalOf(request)
  const { guard, target } = arrival
  const { match } = target
  const answer = match === undefined ? NO_ONE : who(policy, match, options.at)

  const notes = match === undefined ? [`No route serves ${request.method} here.`] : computedNotes(match)
  if (match?.isBadPath === true && !match.isPublic) {
    notes.push('The path holds a dot segment, or can be read in two ways, so the answer is 400.')
  }
  notes.push(...optionalNotes(match), ...wildcardNotes(match))
  if (app !== undefined && match !== undefined) notes.push(...otherResourceNotes(policy, match, answer))
  if (answer.roles.length > 0 && !answer.everyone) notes.push('Users whose roles come with a token are not listed.')
  if (match !== undefined && answer.everyone !== 'public') notes.push(...reportModeNotes(guard && [guard]))
  if (isUnguarded(arrival)) notes.push('The route is outside every guard.')
  notes.push(...constraintNotes(request, target), ...missingRouteNotes(app), ...assumedNotes(app, target.routes, policy))

  const resource = match && resourceOf(match)
  if (options.json) return printJson({ method: request.method, resource, ...answer, notes })
  printWho(`${request.method} ${resource ?? url}`, answer)
  printNotes(notes)
}

function wildcardNotes (match: Match | undefined): string[] {
  const lookalike = match?.segments.find(segment => segment === '*' || segment.startsWith(':'))
  return lookalike === undefined ? [] : [`${quote(lookalike)} is taken as text, not as any value.`]
}

/** A reviewer who asks about one order may well mean any order. */
function otherResourceNotes (policy: Policy, match: Match, answer: Who): string[] {
  const { access, isMount, names, spec } = match.route
  if (access !== 'rules' || isMount || names.length === 0 || answer.everyone !== false) return []
  const roles = rolesOnRoute(policy, match, answer.roles)
  if (roles.length === 0) return []
  const named = firstFew(roles.map(quote))
  return [`Other resources of the route ${spec.url} may be open to further roles: ${named}. See matrix.`]
}

function printWho (request: string, { everyone, roles, users }: Who): void {
  const some = roles.length + users.length > 0 ? 'these' : 'no one'
  const whom = { public: 'all, with no logon', authenticated: 'an authenticated user with no role of their own' }
  print(`${paint('bold', request)} is open to ${everyone ? whom[everyone] : some}.`)
  if (everyone === 'public') return

  const through = (role: string | undefined): string => role === undefined ? '' : `through ${printable(role)}`
  printSection('Roles', roles.map(openerRow))
  printSection('Users', users.map(({ id, role }) => [id === '-' ? '- (visitors)' : printable(id), through(role)]))
}

function printSection (title: string, rows: string[][]): void {
  if (rows.length === 0) return
  print(`\n${paint('bold', title)}`)
  printTable(rows, '  ')
}
