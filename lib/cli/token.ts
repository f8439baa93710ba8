import { append } from '../decision/filing.js'
import type { Identity } from '../decision/identity.js'
import type { Assignment } from '../policy/document.js'
import { Faults } from '../policy/faults.js'
import type { Policy } from '../policy/model.js'
import { readTime } from '../policy/period.js'
import { policySchema } from '../policy/schema.js'
import { checkShape } from '../policy/shape.js'
import { compose, didYouMean, quote } from '../policy/text.js'
import { child, entries, items, scalars } from '../policy/tree.js'
import type { Node } from '../policy/tree.js'
import { readYaml } from '../policy/yaml.js'
import { BadInput } from './bad-input.js'
import type { TokenOptions } from './options.js'

// What a token would bring, as options or a case spell it.
// The server ignores an unknown role in a token. Here it is refused, as it is most likely a misspelling.

export const assignmentsShape = policySchema.properties!.everyone!

/** The identity that USER, `--role` and `--attribute` describe. `-` is a request with no logon. */
export function readIdentity (user: string, options: TokenOptions, policy: Policy): Identity | undefined {
  const { role = [], attribute = [] } = options
  if (user === '') throw new BadInput('the user is empty; give an id, or - for a request with no logon')
  if (user === '-') {
    if (role.length + attribute.length === 0) return undefined
    throw new BadInput('--role and --attribute need a user; "-" is a request with no logon')
  }
  const attributes = new Map<string, string[]>()
  for (const pair of attribute) {
    const [, name, value] = /^([^=]+)=(.*)$/s.exec(pair) ?? []
    if (name === undefined) throw new BadInput(`--attribute ${quote(pair)} must be name=value`)
    append(attributes, name, value!)
  }
  return { id: compose(user), roles: rolesIn(role, policy), attributes: Object.fromEntries(attributes) }
}

/** The values of `--role`. */
export function rolesIn (options: readonly string[], policy: Policy): Assignment[] {
  return options.flatMap(given => {
    const faults = new Faults('--role', BadInput)
    const text = compose(given)
    const isAssignment = text.startsWith('{') && !policy.roles.has(text)
    const node: Node = isAssignment
      ? readYaml(text, faults)
      : { kind: 'scalar', at: '--role', text, value: text, bare: false }
    checkShape(assignmentsShape, node, faults)
    const roles = readRoles(node, policy, faults)
    faults.throwIfAny()
    return roles
  })
}

export function readRoles (node: Node | undefined, policy: Policy, faults: Faults): Assignment[] {
  return items(node).flatMap(item => {
    const [name] = scalars(item.kind === 'mapping' ? child(item, 'role') : item)
    if (name === undefined) return []
    if (!policy.roles.has(name.text)) {
      faults.add(name.at, `the policy has no role ${quote(name.text)}${didYouMean(name.text, policy.roles.keys())}`)
    }
    const assignment: Assignment = { role: name.text, with: readValues(child(item, 'with')) }
    for (const edge of ['from', 'until'] as const) {
      for (const { at, text } of scalars(child(item, edge))) {
        faults.attempt(at, () => readTime(text, edge))
        assignment[edge] = text
      }
    }
    return assignment
  })
}

export function readValues (node: Node | undefined): Record<string, string[]> {
  return Object.fromEntries(entries(node).map(([name, value]) => [name.text, scalars(value).map(({ text }) => text)]))
}
