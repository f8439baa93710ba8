import { quote } from '../../errors.js'
import { count } from '../analysis/words.js'
import type { Draft } from './learner.js'
import { UNCHECKED, type LearntRule, type Support } from './policy.js'

const PLAIN = /^(?!(true|false|null|yes|no|on|off|y|n)$)([a-z][\w-]*|\/[\w/.%-]*|(\/:?[\w.%-]+)+)$/i

/** A draft as YAML, with its notes and remarks as comments at the top. */
export function learntYaml ({ policy: { roles, users }, remarks, notes, support = [] }: Draft): string {
  const grounds = new Map(support.map(each => [`${each.rule} ${each.role}`, [supportLine(each)]]))
  const roleLines = Object.entries(roles).flatMap(([name, { allow }]) => [
    `  ${scalar(name)}:`,
    '    allow:',
    ...allow.flatMap((rule, index) => [...grounds.get(`${index} ${name}`) ?? [], ...ruleLines(rule)])
  ])
  const userLines = Object.entries(users).map(([id, held]) => `  ${scalar(id)}: ${flow(held)}`)
  const body = [...section('roles', roleLines), ...section('users', userLines)]

  const comments = ['# Learnt from traffic, an intruder\'s too. Review every rule before you enforce it.']
  if (body.some(line => line.endsWith(scalar(UNCHECKED)))) {
    comments.push(`# ${UNCHECKED} has no value: it passes only the checks that leave its field unchecked.`)
  }
  for (const note of notes) comments.push(`# ${note}`)
  if (remarks.length > 0) comments.push('#', '# To decide yourself:')
  for (const { user, text, requests } of remarks) {
    comments.push(`#   user ${quote(user)}, ${count(requests, 'request')} to ${text}`)
  }
  return [...comments, ...body].join('\n')
}

function supportLine ({ users, holders }: Support): string {
  return `      # rests on ${count(users, 'user')}, of ${holders} with this role`
}

function section (name: string, lines: string[]): string[] {
  return lines.length === 0 ? [`${name}: {}`] : [`${name}:`, ...lines]
}

function ruleLines (rule: LearntRule): string[] {
  if ('object' in rule) {
    const fields = Object.entries(rule.fields).map(([field, value]) => `          ${scalar(field)}: ${flow(value)}`)
    return [`      - object: ${scalar(rule.object)}`, ...section('        fields', fields)]
  }
  const { method, resource } = rule
  const patterns = resource.length === 1
    ? [`        resource: ${scalar(resource[0])}`]
    : section('        resource', resource.map(each => `          - ${scalar(each)}`))
  return [`      - method: ${flow(method.length === 1 ? method[0] : method)}`, ...patterns]
}

function flow (value: unknown): string {
  return Array.isArray(value) ? `[${value.map(scalar).join(', ')}]` : scalar(value)
}

/** Text that could read as anything else is quoted, and what a terminal or an editor would hide is escaped. */
function scalar (value: unknown): string {
  if (typeof value === 'string' && PLAIN.test(value)) return value
  const escape = (char: string): string => `\\U${char.codePointAt(0)!.toString(16).padStart(8, '0')}`
  return JSON.stringify(value).replace(/(?! )[\p{C}\p{Z}]/gu, escape)
}
