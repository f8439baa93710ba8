import { fold } from '../../../guard/rules/text.js'
import { isId } from '../../../load/policy/variables.js'
import { ANY, type HeldPattern, type Slot } from './held-pattern.js'

// A list of slots is a class of resources. These functions cut a class down to what a pattern covers of it.

export const SEPARATOR = /[/\\]/

/** The parts of a class that a pattern covers. A deny rule's pattern is `generous`. */
export function within (slots: readonly Slot[], { steps, beneath }: HeldPattern, generous: boolean): Iterable<Slot[]> {
  const fitsInLength = beneath ? slots.length >= steps.length : slots.length === steps.length
  return fitsInLength ? narrow(slots, steps, generous) : []
}

function narrow (slots: readonly Slot[], steps: readonly Slot[][], generous: boolean): Iterable<Slot[]> {
  const choices: Slot[][] = []
  for (const [position, slot] of slots.entries()) {
    const met = steps[position]?.map(step => meet(slot, step, generous)).filter(isPossible) ?? [slot]
    if (met.length === 0) return []
    choices.push(met)
  }
  return choices.every(({ length }) => length === 1) ? [choices.map(([slot]) => slot!)] : product(choices)
}

function * product (choices: readonly Slot[][], chosen: Slot[] = []): Generator<Slot[]> {
  if (chosen.length === choices.length) yield chosen
  else for (const slot of choices[chosen.length]!) yield * product(choices, [...chosen, slot])
}

/** The segments that both a slot and a pattern's step take, if there are any. */
function meet (slot: Slot, step: Slot, generous: boolean): Slot | undefined {
  const held = generous ? fold(slot.text) : slot.text
  if (slot.open && step.text.startsWith(held)) {
    const text = slot.text + step.text.slice(held.length)
    return { ...slot, text, open: step.open, variable: slot.variable ?? step.variable }
  }
  const isCovered = step.open ? held.startsWith(step.text) : held === step.text
  return isCovered ? slot : undefined
}

/** A wildcard's value is split at `/`, and its empty segments are dropped. */
function isPossible (slot: Slot | undefined): slot is Slot {
  if (slot === undefined) return false
  if (slot.inWildcard !== true) return true
  return !slot.text.includes('/') && (slot.open || slot.text !== '')
}

/** One segment as a deny rule sees it once it is split at `/` and `\`. */
export interface Splitting {
  slot: Slot
  pieces: Slot[]
  /** How many of the first pieces come from the slot's own text. */
  settled: number
  /** It must stay one piece, with no separator. */
  isWhole: boolean
}

/** The parts of a class that a deny rule covers once parameters are split. No pattern is longer than `depth`. */
export function * withinSplit (
  slots: readonly Slot[], deny: HeldPattern, depth: number, done: Splitting[] = []
): Generator<Splitting[]> {
  const at = done.reduce((count, { pieces }) => count + pieces.length, 0)
  const [slot, next] = slots.slice(done.length)
  if (slot === undefined) {
    if (at >= deny.steps.length) yield done
    return
  }

  // $user.id has one value. Where both rules name it, the segment must equal one piece, so it holds no separator.
  const isWhole = (each: Slot): boolean => isId(each.variable) && deny.steps.some(([step]) => isId(step?.variable))
  const isBlank = (each: Slot | undefined): boolean => each?.open === true && each.text === '' && !isWhole(each)
  const texts = slot.text.split(SEPARATOR)
  const last = slot.open ? texts.pop()! : ''
  const settled = texts.filter(text => text !== '').map(text => ({ text, open: false }))

  // An open slot may hold further pieces, from `least` to `most` of them.
  const least = last !== '' || (slot.open && isWhole(slot)) ? 1 : 0
  // Where two neighbours may both hold anything, only the second is split, as either would give the same pieces.
  const maySplit = slot.open && !isWhole(slot) && !(isBlank(slot) && isBlank(next))
  const most = maySplit ? Math.max(1, depth + 1 - at) : least

  for (let count = least; count <= most; count++) {
    if (!deny.beneath && at + settled.length + count > deny.steps.length) break
    const others = Array.from({ length: count }, (_, index) => index === 0 ? { ...ANY, text: last } : ANY)
    for (const pieces of narrow([...settled, ...others], deny.steps.slice(at), true)) {
      const splitting = { slot, pieces, settled: settled.length, isWhole: isWhole(slot) }
      yield * withinSplit(slots, deny, depth, [...done, splitting])
    }
  }
}
