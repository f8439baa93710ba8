import type { Role, Variables } from '../policy/model.js'
import type { Bindings, Variable } from '../policy/variable.js'
import type { Holding } from './holding.js'
import { valuesOf } from './identity.js'
import type { Identity } from './identity.js'

/** An identity under one policy at one time. */
export interface Subject {
  identity: Identity
  locked: boolean
  /** The policy's; they win over the identity's. */
  attributes: Variables | undefined
  inForce: readonly Holding[]
  /** From assignments that have ended or not begun. They only explain a refusal. */
  lapsed: readonly Holding[]
}

/** The variables of a subject, under one of their assignments. */
export class SubjectBindings implements Bindings {
  readonly #subject: Subject
  readonly #assignment: Variables

  constructor (subject: Subject, assignment: Variables) {
    this.#subject = subject
    this.#assignment = assignment
  }

  valuesOf ({ scope, name }: Variable): readonly string[] | undefined {
    if (scope === 'role') return own(this.#assignment, name)
    const { identity, attributes } = this.#subject
    if (name === 'id') return [identity.id]
    return own(attributes, name) ?? valuesOf(identity.attributes, name)
  }
}

function own (variables: Variables | undefined, name: string): readonly string[] | undefined {
  return variables !== undefined && Object.hasOwn(variables, name) ? variables[name] : undefined
}

/**
 * Each role in force, once for each assignment that brings it. It is for explanations: a verdict needs no such list.
 */
export function rolesHeld (subject: Subject): Array<{ role: Role, bindings: Bindings }> {
  return subject.inForce.flatMap(({ role, assignments }) => {
    return assignments.map(assignment => ({ role, bindings: new SubjectBindings(subject, assignment) }))
  })
}
