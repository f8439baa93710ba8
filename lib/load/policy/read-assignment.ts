import type { RoleAssignment, Variables } from '../../guard/rules/policy.js'
import { readTime } from '../../guard/rules/time.js'
import { fixed } from '../../guard/rules/variable.js'
import type { Faults } from '../text/faults.js'
import { child, entries, hasLostDigits, scalars, type Node, type Scalar } from '../text/tree.js'

// An assignment as a policy, a cases file or `--role` spells it. `checkShape` has had its say.

interface WrittenAssignment extends Pick<RoleAssignment, 'with' | 'from' | 'until'> {
  /** Of the role, with its place. `undefined` only where a fault has been noted. */
  name: Scalar | undefined
}

/** Reads a role's name, or a mapping with the key `role`. */
export function readWrittenAssignment (node: Node, faults: Faults): WrittenAssignment {
  const [name] = scalars(node.kind === 'mapping' ? child(node, 'role') : node)
  return {
    name,
    with: readWrittenVariables(child(node, 'with'), faults),
    from: readEdge(node, 'from', faults) ?? -Infinity,
    until: readEdge(node, 'until', faults) ?? Infinity
  }
}

function readEdge (assignment: Node, edge: 'from' | 'until', faults: Faults): number | undefined {
  const [time] = scalars(child(assignment, edge))
  return time && faults.attempt(time.at, () => readTime(time.text, edge))
}

/** Reads a `with`, or a user's `attributes`. */
export function readWrittenVariables (node: Node | undefined, faults: Faults): Variables | undefined {
  if (node === undefined) return undefined
  return Object.fromEntries(entries(node).flatMap(([name, held]) => {
    faults.step()
    const values = scalars(held)
    // As in an identity, it counts as missing: the rounded digits may be someone else's id.
    if (values.some(hasLostDigits)) return []
    return [[name.text, fixed(values.map(({ text }) => text))]]
  }))
}
