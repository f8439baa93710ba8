import { valuesIn, type Variables } from '../rules/policy.js'
import { FEW_VALUES, type Bindings, type Variable } from '../rules/variable.js'
import type { Holding } from './holding.js'
import { valuesOf, type Identity } from './identity.js'

/** Whoever asks, under one policy at one time. */
export interface Subject {
  /** `undefined` for a visitor: a request with no logon. */
  identity: Identity | undefined
  locked: boolean
  /** The policy's; they win over the identity's. */
  attributes: Variables | undefined
  inForce: readonly Holding[]
  /** From assignments that have ended or not begun. They only explain a refusal. */
  lapsed: readonly Holding[]
  /** If the identity has `limitedTo`: the same user with just those roles. What that may not do, the user may not. */
  limit?: Subject
  /** It is another subject's limit. */
  isLimit?: true
  /** The identity's long attributes, each read once however many rules ask. */
  longLists?: Map<string, readonly string[] | undefined>
}

/** A visitor who holds no role. */
export const NOBODY: Subject = { identity: undefined, locked: false, attributes: undefined, inForce: [], lapsed: [] }

/** The variables of a subject, under one of their assignments. */
export class SubjectBindings implements Bindings {
  readonly #subject: Subject
  readonly #assignment: Variables

  constructor (subject: Subject, assignment: Variables) {
    this.#subject = subject
    this.#assignment = assignment
  }

  valuesOf ({ scope, name }: Variable): readonly string[] | undefined {
    if (scope === 'role') return valuesIn(this.#assignment, name)
    const { identity, attributes } = this.#subject
    if (identity === undefined) return undefined
    if (name === 'id') return [identity.id]
    return valuesIn(attributes, name) ?? this.#readAttribute(name)
  }

  #readAttribute (name: string): readonly string[] | undefined {
    const subject = this.#subject
    if (subject.longLists?.has(name) === true) return subject.longLists.get(name)
    const { attributes } = subject.identity!
    const values = valuesOf(attributes, name)
    // A list counts as missing for one bad item, which may be its last.
    const list = values ?? attributes?.[name]
    if (Array.isArray(list) && list.length > FEW_VALUES) (subject.longLists ??= new Map()).set(name, values)
    return values
  }
}
