import { quote } from '../errors.js'
import { append } from '../guard/helpers.js'
import type { Policy } from '../guard/rules/policy.js'
import { compose } from '../guard/rules/text.js'
import type { Assignment, Identity } from '../guard/user/identity.js'
import { policySchema } from '../load/policy/policy-schema.js'
import { readWrittenAssignment } from '../load/policy/read-assignment.js'
import { didYouMean } from '../load/suggestions.js'
import { Faults } from '../load/text/faults.js'
import { checkShape } from '../load/text/shape.js'
import { items, type Node } from '../load/text/tree.js'
import { readYaml } from '../load/text/yaml.js'
import { BadInput } from './bad-input.js'
import type { TokenOptions } from './options.js'

// What a token would bring, as options or a case spell it.
// The server ignores an unknown role in a token. Here it is refused, as it is most likely a misspelling.

export const assignmentsShape = policySchema.properties!.everyone!

/** The identity that USER, `--role` and `--attribute` describe. `-` is a request with no logon. */
export function readIdentity (user: string, options: TokenOptions, policy: Policy): Identity | undefined {
  const { role = [], attribute = [], limitedTo = [] } = options
  if (user === '') throw new BadInput('the user is empty; give an id, or - for a request with no logon')
  if (user === '-') {
    if (role.length + attribute.length + limitedTo.length === 0) return undefined
    throw new BadInput('--limited-to, --role and --attribute need a user; "-" is a request with no logon')
  }
  const attributes = new Map<string, string[]>()
  for (const pair of attribute) {
    const [, name, value] = /^([^=]+)=(.*)$/s.exec(pair) ?? []
    if (name === undefined) throw new BadInput(`--attribute ${quote(pair)} must be name=value`)
    append(attributes, name, value!)
  }
  const identity = { id: compose(user), roles: rolesIn(role, policy), attributes: Object.fromEntries(attributes) }
  return limitedTo.length === 0 ? identity : { ...identity, limitedTo: rolesIn(limitedTo, policy, '--limited-to') }
}

/** The values of `--role`, or of `--limited-to`. */
export function rolesIn (options: readonly string[], policy: Policy, flag: string = '--role'): Assignment[] {
  return options.flatMap(given => {
    const faults = new Faults(flag, BadInput)
    const text = compose(given)
    const isAssignment = text.startsWith('{') && !policy.roles.has(text)
    const node: Node = isAssignment
      ? readYaml(text, faults)
      : { kind: 'scalar', at: flag, text, value: text, bare: false }
    checkShape(assignmentsShape, node, faults)
    const roles = readRoles(node, policy, faults)
    faults.throwIfAny()
    return roles
  })
}

export function readRoles (node: Node | undefined, policy: Policy, faults: Faults): Assignment[] {
  return items(node).flatMap(item => {
    const { name, with: variables = {}, from, until } = readWrittenAssignment(item, faults)
    if (name === undefined) return []
    if (!policy.roles.has(name.text)) {
      faults.add(name.at, `the policy has no role ${quote(name.text)}${didYouMean(name.text, policy.roles.keys())}`)
    }
    const assignment: Assignment = { role: name.text, with: variables }
    if (Number.isFinite(from)) assignment.from = new Date(from).toISOString()
    if (Number.isFinite(until)) assignment.until = new Date(until).toISOString()
    return assignment
  })
}
