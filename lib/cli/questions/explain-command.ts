import { STATUS_CODES } from 'node:http'
import type { Command } from 'commander'
import { objectsToCome } from '../../analysis/computed.js'
import { heldObjects } from './held-objects.js'
import type { HeldObject } from './held-objects.js'
import { nearestMiss } from './nearest-miss.js'
import type { Miss } from './nearest-miss.js'
import { remedies } from './who.js'
import type { Opener } from './who.js'
import { ruleInWords } from '../../analysis/words.js'
import { decisionOf, describeRule } from '../../decision/decision.js'
import type { Decision } from '../../decision/decision.js'
import { Engine } from '../../decision/engine.js'
import type { Reason } from '../../decision/finding.js'
import { decide } from '../../decision/verdict.js'
import type { Rule } from '../../policy/model.js'
import { printable } from '../../policy/text.js'
import { loadApp } from '../app/load.js'
import { assumedNotes, computedNotes, constraintNotes, tokenNotes, unlistedNotes } from '../notes.js'
import { openerRow } from './openers.js'
import { acceptVersionOption, appOption, atOption, attributeOption, examples, jsonOption, prefixOption, roleOption } from '../options.js'
import type { AppOptions, JsonOptions, RequestOptions, TimeOptions, TokenOptions } from '../options.js'
import { paint, print, printJson, printNotes, printTable } from '../output.js'
import { readPolicy } from '../policy-file.js'
import { questionOf, readRequest } from '../request.js'
import { readIdentity } from '../token.js'

type Options = AppOptions & JsonOptions & RequestOptions & TimeOptions & TokenOptions

interface Grounds { rule: Rule | undefined, miss: Miss | undefined, wouldAllow: Opener[] | undefined, held: HeldObject[] }

const WHY: Record<Reason, string> = {
  allowed: 'a rule allows it',
  public: 'the resource is public',
  unauthenticated: 'it needs a logon',
  locked: 'the user is locked',
  'bad-path': 'a parameter holds a dot segment',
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
    .description('Tells the status that a request gets, with the deciding rule, or the nearest miss and the roles that would allow it. Exits 1 if it is refused.')
    .argument('<policy>', 'the policy file').argument('<user>', 'an id, or - for no logon').argument('<method>', 'such as GET').argument('<url>', 'with its prefix, and encoded as in a request')
    .addOption(appOption()).addOption(prefixOption()).addOption(roleOption()).addOption(attributeOption())
    .addOption(atOption()).addOption(acceptVersionOption()).addOption(jsonOption())
    .addHelpText('after', examples('explain policy.yaml ana DELETE /orders/7 --app app.js', 'explain policy.yaml eve GET /orders/7 --role cashier --at 2027-04-01'))
    .action(explain)
}

async function explain (file: string, user: string, method: string, url: string, options: Options): Promise<void> {
  const app = await loadApp(options)
  const request = readRequest(method, url, options.acceptVersion, app)
  const policy = await readPolicy(file, app?.objects)
  const identity = readIdentity(user, options, policy)
  const engine = new Engine(policy, { clock: () => options.at })
  const subject = identity && engine.subject(identity)
  const question = questionOf(request, app, policy)
  const verdict = decide(question, subject)
  const decision = decisionOf(question, subject, verdict)
  if (app === undefined) delete decision.route

  const { match } = question
  const isForbidden = decision.status === 403 || decision.status === 405
  const isMendable = isForbidden && match !== undefined && decision.reason !== 'denied'
  const miss = isMendable && verdict.finding.rule === undefined && decision.object === undefined ? nearestMiss(request.method, match, subject!) : undefined
  const wouldAllow = isMendable ? remedies(engine, match, subject!) : undefined
  const toCome = decision.conditional ? objectsToCome(match!).map(({ name }) => name) : []
  const held = heldObjects(subject).filter(({ object }) => toCome.includes(object))
  const notes = [
    ...decision.conditional ? computedNotes(match!, subject) : [],
    ...isMendable ? tokenNotes(subject, policy) : unlistedNotes(subject, policy),
    ...constraintNotes(request, question),
    ...assumedNotes(app, question.routes)
  ]

  if (decision.status >= 400) process.exitCode = 1
  if (options.json) return printJson({ ...decision, nearest: miss && { role: miss.rule.role, rule: describeRule(miss.rule), why: miss.why }, wouldAllow, notes })
  const colour = decision.status >= 400 ? 'red' : decision.conditional ? 'yellow' : 'green'
  print(`${paint(colour, `${decision.status} ${STATUS_CODES[decision.status]}`)}: ${printable(whyOf(decision, match?.route.access))}`)
  printTable(groundsOf(decision, { rule: verdict.finding.rule, miss, wouldAllow, held }), '  ')
  printNotes(notes)
}

function whyOf ({ reason, method, object, field, rule, conditional }: Decision, access: string | undefined): string {
  if (access === undefined && (reason === 'no-method' || reason === 'no-resource')) return `no route serves ${method} here`
  if (reason === 'check-failed') return `the check on ${object} fails${field === undefined ? '' : ` in the field ${field}`}`
  const unruled = access === 'objects' ? 'objects alone govern the route' : 'the route is open to every authenticated user'
  return (reason === 'allowed' && rule === undefined ? unruled : WHY[reason]) + (conditional ? ', if its computed checks pass' : '')
}

function groundsOf ({ reason, resource, route, allow }: Decision, { rule, miss, wouldAllow, held }: Grounds): string[][] {
  const cite = (rule: Rule): string => `${ruleInWords(rule)} (role ${rule.role}, ${rule.place})`
  const roles = wouldAllow?.map(opener => openerRow(opener).join(' ').trimEnd())
  const grounds: Record<string, Array<string | undefined>> = {
    Resource: [resource],
    Route: [route],
    Allow: [allow.join(', ') || undefined],
    [reason === 'check-failed' ? 'Nearest miss' : 'Rule']: [rule && cite(rule)],
    ...miss && { 'Nearest miss': [cite(miss.rule), `but ${miss.why}`] },
    Holds: held.map(({ effect, object, fields, role, place }) => `${effect} ${object} ${fields} (role ${role}, ${place})`),
    'Would allow': roles?.length === 0 ? ['no single role'] : roles ?? []
  }
  return Object.entries(grounds).flatMap(([label, lines]) =>
    lines.filter(line => line !== undefined).map((line, index) => [paint('dim', index === 0 ? label : ''), printable(line)]))
}
