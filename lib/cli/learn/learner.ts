import { createHash } from 'node:crypto'
import { ascending, greatest, groupBy } from '../../analysis/lists.js'
import { methodsToName } from '../../analysis/words.js'
import type { ObjectRuleDocument } from '../../policy/document.js'
import { limits } from '../../policy/limits.js'
import type { FieldContent } from '../../policy/object.js'
import { readLine } from './lesson.js'
import type { ObjectRight, ResourceRight, Right } from './lesson.js'

export type LearntRule = { method: string[], resource: string[] } | ObjectRuleDocument

export interface LearntPolicy {
  roles: Record<string, { allow: LearntRule[] }>
  users: Record<string, string[]>
}

export interface Remark { user: string, text: string, requests: number }

/** For a field that no check looked at. No assignment gives it a value, so it passes such checks and no other. */
export const UNCHECKED = '$role.unchecked'

const MOST_REMARKS = 200
const MOST_CHARACTERS = limits.fileBytes / 2

/** Gathers what report mode logged, line by line. It holds each distinct right once, and nothing else of a line. */
export class Learner {
  readonly counts = {
    lines: 0,
    /** Requests of which all that they lacked was learnt. */
    learnt: 0,
    /** Requests that lacked something that no learnt rule can give. */
    unlearnt: 0,
    /** Lines that report mode did not write. */
    foreign: 0
  }

  readonly #generalise: boolean
  readonly #rights = new Map<string, Set<string>>()
  readonly #remarks = new Map<string, Remark>()
  #size = 0
  #characters = 0

  constructor (generalise: boolean) {
    this.#generalise = generalise
  }

  /** More has been learnt than a policy may hold. */
  get isFull (): boolean {
    return this.#size > limits.rules || this.#characters > MOST_CHARACTERS
  }

  /** The first `MOST_REMARKS` distinct ones. */
  get remarks (): Remark[] {
    return [...this.#remarks.values()]
  }

  add (line: string): void {
    const lesson = readLine(line, this.#generalise)
    this.counts.lines++
    if (lesson === undefined) {
      this.counts.foreign++
      return
    }

    const { user, rights, remarks, isLearnt } = lesson
    this.counts[isLearnt ? 'learnt' : 'unlearnt']++
    for (const right of rights.map(each => JSON.stringify(each))) {
      const held = this.#rights.get(user) ?? new Set()
      if (held.has(right)) continue
      this.#rights.set(user, held.add(right))
      this.#size++
      this.#characters += right.length + (held.size === 1 ? user.length : 0)
    }
    for (const text of remarks) {
      const key = JSON.stringify([user, text])
      const hasRoom = this.#remarks.size < MOST_REMARKS
      if (hasRoom && !this.#remarks.has(key)) this.#remarks.set(key, { user, text, requests: 0 })
      const remark = this.#remarks.get(key)
      if (remark !== undefined) remark.requests++
    }
  }

  /** One role for each distinct set of needs. */
  policy (): LearntPolicy {
    const roles: LearntPolicy['roles'] = {}
    const users = [...this.#rights.keys()].sort().map((user): [string, string[]] => {
      const rights = [...this.#rights.get(user)!].sort().map(right => JSON.parse(right) as Right)
      const allow = [
        ...resourceRules(rights.filter(right => 'method' in right)),
        ...objectRules(rights.filter(right => 'object' in right))
      ]
      const name = nameFor(allow, roles)
      roles[name] = { allow }
      return [user, [name]]
    })
    return { roles, users: Object.fromEntries(users) }
  }
}

/** A role is named after a hash of its rules, so that a later round of learning cannot give the name to others. */
function nameFor (allow: LearntRule[], roles: LearntPolicy['roles']): string {
  const text = JSON.stringify(allow)
  const hash = createHash('sha256').update(text).digest('hex')
  const short = `learnt-${hash.slice(0, 8)}`
  // Two users must never share a role only because their short names collide.
  const isTaken = roles[short] !== undefined && JSON.stringify(roles[short].allow) !== text
  return isTaken ? `learnt-${hash}` : short
}

/** One rule for each set of methods, with all the resources that need just those. */
function resourceRules (rights: ResourceRight[]): LearntRule[] {
  const needs = groupBy(rights, ({ resource }) => resource)
    .map(group => ({ resource: group[0]!.resource, method: methodsToName(group) }))
  return groupBy(needs, ({ method }) => method)
    .map(group => ({ method: group[0]!.method, resource: group.map(({ resource }) => resource).sort() }))
}

/** Lists in two fields would allow pairs that were never seen, so rights share a rule only if they differ in one. */
function objectRules (rights: ObjectRight[]): LearntRule[] {
  const fieldsOf = ({ object, values, unchecked }: ObjectRight): unknown =>
    [object, values.map(([field]) => field), unchecked]

  return groupBy(rights, fieldsOf).flatMap(alike => {
    // The field with the most distinct values gets the list.
    const varieties = alike[0]!.values.map((_, field) => new Set(alike.map(right => right.values[field]![1])).size)
    const listed = varieties.indexOf(greatest(varieties))
    const groups = groupBy(alike, right => right.values.filter((_, field) => field !== listed))
    return groups.map(group => objectRule(group, listed))
  })
}

/** One rule for rights that differ only in the field with the index `listed`. */
function objectRule (rights: ObjectRight[], listed: number): LearntRule {
  const { object, values, unchecked } = rights[0]!
  const seen = values.map(([name, value], field): [string, FieldContent | FieldContent[]] => {
    if (field !== listed || rights.length === 1) return [name, value]
    return [name, rights.map(right => right.values[field]![1]).sort(ascending)]
  })
  return { object, fields: Object.fromEntries([...seen, ...unchecked.map(name => [name, UNCHECKED] as const)]) }
}
