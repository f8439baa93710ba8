import type { Spool } from '../spool.js'
import { readEvent } from './events.js'
import { Evidence, widest, type Claim, type Holder } from './evidence.js'
import { grantOf, reaches, type Grant } from './grants.js'
import type { Lesson, Need } from './lesson.js'
import { notesOnGrants, notesOnLog, type Gaps } from './notes.js'
import { Pairing, type Answer } from './pairing.js'
import { policyOf, type LearntPolicy, type Support } from './policy.js'
import { Remarks, type Remark } from './remarks.js'

export interface LearnOptions { generalise?: boolean, byRole?: boolean }

export interface Draft {
  policy: LearntPolicy
  remarks: Remark[]
  counts: Learner['counts']
  /** What a reviewer must know of the draft as a whole. */
  notes: string[]
  /** Only by role. */
  support: Support[] | undefined
}

/** Where a pattern is withheld, a user gets this many of its values at most. More would be no use to a reviewer. */
const MOST_VALUES = 100

/** From the lines of a log to a draft. Requests wait in spools, so it holds little more than the draft itself. */
export class Learner {
  readonly counts = {
    lines: 0,
    /** Requests of which all that they lacked was learnt. */
    learnt: 0,
    /** The other requests that report mode logged. */
    unlearnt: 0,
    /** Lines that are no such request. */
    foreign: 0
  }

  readonly #options: LearnOptions
  readonly #pairing: Pairing
  readonly #served: Spool
  readonly #refused: Spool
  readonly #evidence = new Evidence()
  /** Each sort has a limit of its own, so that a flood of 404s cannot crowd out a refusal. */
  readonly #remarks = { refused: new Remarks(), unlearnt: new Remarks(), unclear: new Remarks() }
  readonly #gaps: Gaps = { noId: 0, noAnswers: 0, noRoles: 0, unreadable: 0 }
  #grants = new Map<Claim, Grant>()

  constructor (options: LearnOptions, newSpool: () => Spool) {
    this.#options = options
    this.#pairing = new Pairing(newSpool())
    this.#served = newSpool()
    this.#refused = newSpool()
  }

  /** Gives whether the line said anything to `learn`. */
  add (line: string): boolean {
    const logged = readEvent(line, this.#options.generalise === true)
    this.counts.lines++
    if (logged?.event.kind !== 'report') this.counts.foreign++
    else if (logged.request === undefined) this.#gaps.noId++

    if (logged !== undefined) this.#pairing.add(logged)
    else if (line.includes('"authorityMissing"')) this.#gaps.unreadable++
    return logged !== undefined
  }

  /** Call it once, after the last line. */
  draft (): Draft {
    for (const [lesson, answer] of this.#pairing.answers()) this.#weigh(lesson, answer)
    this.#decide()
    const withheld = this.#withheldPatterns()
    if (withheld.size > 0) this.#fallBackToValues(withheld)
    for (const lesson of lessonsIn(this.#served)) this.#account(lesson)

    const { policy, support } = policyOf(this.#grants, this.#evidence)
    const remarks = Object.values(this.#remarks).flatMap(({ kept }) => kept)
    const leftOut = Object.values(this.#remarks).reduce((sum, each) => sum + each.leftOut, 0)
    const notes = [...notesOnLog(this.#gaps, leftOut), ...notesOnGrants(this.#grants)]
    return { policy, remarks, counts: this.counts, notes, support: this.#options.byRole === true ? support : undefined }
  }

  /** Puts a request with the served or the refused, or leaves it to the reviewer. */
  #weigh (lesson: Lesson, answer: Answer): void {
    if (this.#options.byRole !== true) lesson.roles = []
    if (lesson.roles === undefined) this.#gaps.noRoles++
    if (answer.outcome === 'unlogged') this.#gaps.noAnswers++
    this.#evidence.meet(lesson)

    if (answer.outcome === 'refused') {
      this.#refused.add(JSON.stringify(lesson))
      return this.#leave(this.#remarks.refused, lesson, `the app refused it with ${statusInWords(answer)}`)
    }
    if (lesson.fault !== undefined) return this.#leave(this.#remarks.unlearnt, lesson, lesson.fault)
    if (answer.outcome === 'missing') return this.#leave(this.#remarks.unclear, lesson, 'the log lacks its answer')
    if (answer.outcome === 'unclear') {
      const why = `the app answered ${statusInWords(answer)}, which does not show that the user may do it`
      return this.#leave(this.#remarks.unclear, lesson, why)
    }

    this.#served.add(JSON.stringify(lesson))
    const holder = this.#evidence.holderOf(lesson)
    for (const need of lesson.needs) {
      if (widest(need).fault === undefined) this.#evidence.addServed(holder, widest(need), need.general !== undefined)
    }
  }

  #leave (remarks: Remarks, lesson: Lesson, why: string): void {
    this.counts.unlearnt++
    remarks.add(lesson, why)
  }

  #decide (): void {
    this.#evidence.addRefused(lessonsIn(this.#refused))
    this.#grants = new Map([...this.#evidence.claims].map(claim => [claim, grantOf(claim, this.#evidence)]))
  }

  /** For each pattern, those who were served and do not get it, each with a count of the values listed instead. */
  #withheldPatterns (): Map<Claim, Map<Holder, number>> {
    const withheld = new Map<Claim, Map<Holder, number>>()
    for (const [claim, grant] of this.#grants) {
      if (!claim.isGeneral) continue
      const holders = [...claim.served.values()].flat().filter(holder => !reaches(grant, holder))
      if (holders.length > 0) withheld.set(claim, new Map(holders.map(holder => [holder, 0])))
    }
    return withheld
  }

  /** Gives each holder of a withheld pattern the values that they were served, and decides again. */
  #fallBackToValues (withheld: Map<Claim, Map<Holder, number>>): void {
    for (const lesson of lessonsIn(this.#served)) {
      const holder = this.#evidence.holderOf(lesson)
      for (const need of lesson.needs) {
        const counts = withheld.get(this.#evidence.claimOf(widest(need))!)
        const values = counts?.get(holder)
        if (values === undefined || values === MOST_VALUES || need.fault !== undefined) continue
        if (this.#evidence.addServed(holder, need, false)) counts!.set(holder, values + 1)
      }
    }
    this.#decide()
  }

  /** Counts a request that the app served, and remarks on what it did not get. */
  #account (lesson: Lesson): void {
    const lacking = lesson.needs.filter(need => ![widest(need), need].some(each => this.#isGranted(each, lesson)))
    const remarks = new Set(lacking.map(need => this.#whyNotGranted(need, lesson)))
    if (lacking.length === 0 && lesson.caveat !== undefined) remarks.add(lesson.caveat)
    for (const remark of remarks) this.#remarks.unlearnt.add(lesson, remark)
    this.counts[lacking.length === 0 ? 'learnt' : 'unlearnt']++
  }

  #isGranted (need: Need, holder: Holder): boolean {
    const claim = this.#evidence.claimOf(need)
    return claim !== undefined && reaches(this.#grants.get(claim)!, holder)
  }

  #whyNotGranted (need: Need, { user }: Lesson): string {
    if (widest(need).fault !== undefined) return widest(need).fault!
    const isBeyondLimit = need.fault === undefined && this.#evidence.claimOf(need)?.served.has(user) !== true
    if (isBeyondLimit) return `the pattern would cover a refused request, and only ${MOST_VALUES} values are listed`
    return 'the app served it, but a rule for it would cover a request that the app refused'
  }
}

function * lessonsIn (spool: Spool): Generator<Lesson> {
  for (const line of spool) yield JSON.parse(line) as Lesson
}

function statusInWords ({ status, isShared }: { status: number, isShared: boolean }): string {
  return isShared ? `${status} (it, or another request with the same id)` : String(status)
}
