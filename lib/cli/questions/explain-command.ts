import { STATUS_CODES } from 'node:http'
import type { Command } from 'commander'
import { describeRule, type Decision } from '../../describe/decision.js'
import { groundsOf } from '../../describe/failed-check.js'
import { printable } from '../../errors.js'
import type { Rule } from '../../guard/rules/policy.js'
import type { Reason, Verdict } from '../../guard/verdict/status.js'
import { objectsToCome } from '../analysis/computed.js'
import { ruleInWords } from '../analysis/words.js'
import { Answerer } from '../answer.js'
import { loadApp } from '../app/load.js'
import { assumedNotes, middlewareNotes, unlistedNotes } from '../notes.js'
import {
  acceptVersionOption, appOption, atOption, attributeOption, examples, jsonOption, limitedToOption, prefixOption, roleOption, type AppOptions, type JsonOptions, type RequestOptions, type TimeOptions, type TokenOptions
} from '../options.js'
import { paint, print, printJson, printNotes, printTable } from '../output.js'
import { readPolicy } from '../policy-file.js'
import { readRequest } from '../request.js'
import { readIdentity } from '../token.js'
import { heldObjects, type HeldObject } from './held-objects.js'
import { nearestMiss, type Miss } from './nearest-miss.js'
import { computedNotes, constraintNotes, optionalNotes, tokenNotes } from './notes.js'
import { openerRow } from './openers.js'
import { remedies, type Opener } from './who.js'

type Options = AppOptions & JsonOptions & RequestOptions & TimeOptions & TokenOptions

interface Findings {
  rule: Rule | undefined
  miss: Miss | undefined
  wouldAllow: Opener[] | undefined
  held: HeldObject[]
}

const WHY: Record<Reason, string> = {
  allowed: 'a rule allows it',
  public: 'the resource is public',
  unauthenticated: 'it needs a logon',
  locked: 'the user is locked',
  'bad-path': 'the path holds a dot segment, or can be read in two ways',
  'no-route': 'no route serves this path',
  'no-resource': 'no rule of the user allows this resource',
  'no-method': 'no rule of the user allows this method here',
  denied: 'a deny rule covers it',
  expired: 'the assignment that would allow it is not in force',
  'check-failed': 'a check fails'
}

export default function (command: Command): void {
  command
    .summary('tell the status that a request gets, and why')
    .description('Tell the status that a request gets, with the deciding rule, ' +
      'or the nearest miss and the roles that would allow it. Exit 1 if it is refused.')
    .argument('<policy>', 'the policy file')
    .argument('<user>', 'an id, or - for no logon')
    .argument('<method>', 'such as GET')
    .argument('<url>', 'with its prefix, and encoded as in a request')
    .addOption(appOption())
    .addOption(prefixOption())
    .addOption(roleOption())
    .addOption(limitedToOption())
    .addOption(attributeOption())
    .addOption(atOption())
    .addOption(acceptVersionOption())
    .addOption(jsonOption())
    .addHelpText('after', examples(
      'explain policy.yaml ana DELETE /orders/7 --app app.js',
      'explain policy.yaml eve GET /orders/7 --role cashier --at 2027-04-01'
    ))
    .action(run)
}

async function run (file: string, user: string, method: string, url: string, options: Options): Promise<void> {
  const app = await loadApp(options)
  const request = readRequest(method, url, options.acceptVersion, app)
  const policy = await readPolicy(file, app?.objects)
  const identity = readIdentity(user, options, policy)
  const answer = new Answerer(policy, app).answer(request, identity, options.at)
  const { engine, subject, target, verdict, decision, isUnguarded, doubts } = answer
  if (app === undefined) delete decision.route

  const { match } = target
  const isForbidden = decision.status === 403 || decision.status === 405
  // No further role outweighs a deny rule, or opens a route that is not there.
  const isMendable = isForbidden && match !== undefined && decision.reason !== 'denied'
  const { rule } = groundsOf(verdict, subject)
  const lacksRule = rule === undefined && decision.object === undefined
  const refused = verdict.limited ? subject.limit! : subject
  const mayHaveMiss = lacksRule && (isMendable || verdict.cause !== undefined)
  const miss = mayHaveMiss ? nearestMiss(request.method, match!, refused) : undefined
  // No role of the user's gets past the limit.
  const wouldAllow = isMendable && !verdict.limited ? remedies(engine, match, subject) : undefined
  const toCome = decision.conditional ? objectsToCome(match!).map(({ name }) => name) : []
  const held = heldObjects(subject).filter(({ object }) => toCome.includes(object))
  const notes = [
    ...decision.conditional ? computedNotes(match!, subject) : [],
    ...isMendable ? tokenNotes(subject, policy) : unlistedNotes(subject, policy),
    ...match?.needsLogon === false ? middlewareNotes(target.routes) : [],
    ...decision.allowed ? optionalNotes(match) : [],
    ...constraintNotes(request, target),
    ...doubts.map(({ note }) => note),
    ...assumedNotes(app, target.routes, policy)
  ]

  if (decision.status >= 400) process.exitCode = 1
  if (options.json) {
    const nearest = miss && { role: miss.rule.role, rule: describeRule(miss.rule), why: miss.why }
    const unguarded = isUnguarded || undefined
    return printJson({ ...decision, unguarded, nearest, wouldAllow, doubts: doubts.map(({ kind }) => kind), notes })
  }
  const status = paint(colourOf(decision), `${decision.status} ${STATUS_CODES[decision.status]}`)
  const why = isUnguarded ? 'no guard covers the route' : whyOf(decision, match?.route.access) + causeOf(verdict, decision)
  const caution = doubts.length > 0 ? paint('yellow', ' (the server may answer otherwise: see the notes)') : ''
  print(`${status}: ${printable(why)}${caution}`)
  printTable(rowsOf(decision, { rule, miss, wouldAllow, held }), '  ')
  printNotes(notes)
}

function colourOf ({ status, conditional }: Decision): 'red' | 'yellow' | 'green' {
  if (status >= 400) return 'red'
  return conditional ? 'yellow' : 'green'
}

/** Says if the limit refused, or what refused a visitor on a route that takes them. */
function causeOf ({ cause, limited }: Verdict, decision: Decision): string {
  if (limited) return '; that is by the roles of --limited-to alone'
  return cause === undefined ? '' : `; for a visitor, ${whyOf({ ...decision, reason: cause.reason }, 'rules')}`
}

/** `access` is that of the request's route, if it has one. */
function whyOf ({ reason, method, object, field, rule, conditional }: Decision, access: string | undefined): string {
  const isUnrouted = access === undefined && (reason === 'no-method' || reason === 'no-resource')
  if (isUnrouted) return `no route serves ${method} here`
  if (reason === 'check-failed') {
    const where = field === undefined ? '' : ` in the field ${field}`
    return `the check on ${object} fails${where}`
  }
  const proviso = conditional ? ', if its computed checks pass' : ''
  if (reason !== 'allowed' || rule !== undefined) return WHY[reason] + proviso
  if (access === 'objects') return `objects alone govern the route${proviso}`
  if (access === 'optional') return 'the route is open with a logon or without'
  return `the route is open to every authenticated user${proviso}`
}

function rowsOf (decision: Decision, { rule, miss, wouldAllow, held }: Findings): string[][] {
  const { field, resource, route, allow, hint } = decision
  const rows: string[][] = []
  const add = (label: string, lines: string[]): void => {
    for (const [index, line] of lines.entries()) rows.push([paint('dim', index === 0 ? label : ''), printable(line)])
  }
  const origin = ({ role, place }: Rule | HeldObject): string => `(role ${role}, ${place})`
  const cite = (rule: Rule): string => `${ruleInWords(rule)} ${origin(rule)}`

  if (resource !== undefined) add('Resource', [resource])
  if (route !== undefined) add('Route', [route])
  if (allow.length > 0) add('Allow', [allow.join(', ')])
  if (rule !== undefined) add(field === undefined ? 'Rule' : 'Nearest miss', [cite(rule)])
  if (miss !== undefined) add('Nearest miss', [cite(miss.rule), `but ${miss.why}`])
  if (hint !== undefined) add('Hint', [hint])
  add('Holds', held.map(each => `${each.effect} ${each.object} ${each.fields} ${origin(each)}`))
  if (wouldAllow !== undefined) {
    const roles = wouldAllow.map(opener => openerRow(opener).join(' ').trimEnd())
    add('Would allow', roles.length > 0 ? roles : ['no single role'])
  }
  return rows
}
