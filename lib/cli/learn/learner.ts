import { createHash } from 'node:crypto'
import type { ObjectRuleDocument } from '../../policy/document.js'
import { limits } from '../../policy/limits.js'
import type { FieldContent } from '../../policy/object.js'
import { readLine } from './lesson.js'
import type { Right } from './lesson.js'
import { ascending, groupBy } from '../../analysis/lists.js'
import { methodsToName } from '../../analysis/words.js'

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

type ObjectRight = Extract<Right, { object: string }>

/** Gathers what report mode logged, a line at a time. It holds each distinct right once, and nothing else of a line. */
export class Learner {
  /** Lines in all; requests whose every lack was learnt; those with one that was not; lines that report mode did not write. */
  readonly counts = { lines: 0, learnt: 0, unlearnt: 0, foreign: 0 }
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
    this.counts[lesson === undefined ? 'foreign' : lesson.isLearnt ? 'learnt' : 'unlearnt']++
    if (lesson === undefined) return

    const { user, rights, remarks } = lesson
    for (const right of rights.map(each => JSON.stringify(each))) {
      const held = this.#rights.get(user) ?? new Set()
      if (held.has(right)) continue
      this.#rights.set(user, held.add(right))
      this.#size++
      this.#characters += right.length + (held.size === 1 ? user.length : 0)
    }
    for (const text of remarks) {
      const key = JSON.stringify([user, text])
      if (!this.#remarks.has(key) && this.#remarks.size < MOST_REMARKS) this.#remarks.set(key, { user, text, requests: 0 })
      const remark = this.#remarks.get(key)
      if (remark !== undefined) remark.requests++
    }
  }

  /** One role for each distinct set of needs, named after its rules so that a later round cannot reuse the name for others. */
  policy (): LearntPolicy {
    const roles: LearntPolicy['roles'] = {}
    const users = [...this.#rights.keys()].sort().map((user): [string, string[]] => {
      const rights = [...this.#rights.get(user)!].sort().map(right => JSON.parse(right) as Right)
      const allow = [...resourceRules(rights.filter(right => 'method' in right)), ...objectRules(rights.filter(right => 'object' in right))]
      const text = JSON.stringify(allow)
      const hash = createHash('sha256').update(text).digest('hex')
      // Two users must never share a role only because their short names collide.
      const name = [hash.slice(0, 8), hash].map(id => `learnt-${id}`).find(each => roles[each] === undefined || JSON.stringify(roles[each].allow) === text)!
      roles[name] = { allow }
      return [user, [name]]
    })
    return { roles, users: Object.fromEntries(users) }
  }
}

function resourceRules (rights: Array<Extract<Right, { method: string }>>): LearntRule[] {
  const needs = groupBy(rights, ({ resource }) => resource).map(group => ({ resource: group[0]!.resource, method: methodsToName(group) }))
  return groupBy(needs, ({ method }) => method).map(group => ({ method: group[0]!.method, resource: group.map(({ resource }) => resource).sort() }))
}

/** Lists in two fields would allow pairs that were never seen, so rights share a rule only if they differ in one. */
function objectRules (rights: ObjectRight[]): LearntRule[] {
  return groupBy(rights, ({ object, values, unchecked }) => [object, values.map(([field]) => field), unchecked]).flatMap(alike => {
    const { object, values, unchecked } = alike[0]!
    const varieties = values.map((_, field) => new Set(alike.map(right => right.values[field]![1])).size)
    const listed = varieties.indexOf(varieties.reduce((a, b) => Math.max(a, b), 0))
    return groupBy(alike, right => right.values.filter((_, field) => field !== listed)).map(group => {
      const seen = group[0]!.values.map(([name, value], field): [string, FieldContent | FieldContent[]] =>
        [name, field === listed && group.length > 1 ? group.map(right => right.values[field]![1]).sort(ascending) : value])
      return { object, fields: Object.fromEntries([...seen, ...unchecked.map(name => [name, UNCHECKED] as const)]) }
    })
  })
}
