import { fold } from '../../policy/text.js'
import { isId } from '../variables.js'
import { ANY } from './cover.js'
import type { Shape, Slot } from './cover.js'

// A list of slots is a class of resources. These functions cut a class down to what a pattern covers of it.

export const SEPARATOR = /[/\\]/

/** The parts of a class that a shape covers. A deny rule's shape is `generous`. */
export function within (slots: readonly Slot[], { steps, beneath }: Shape, generous: boolean): Iterable<Slot[]> {
  return (beneath ? slots.length >= steps.length : slots.length === steps.length) ? narrow(slots, steps, generous) : []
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

function meet (slot: Slot, step: Slot, generous: boolean): Slot | undefined {
  const held = generous ? fold(slot.text) : slot.text
  if (slot.open && step.text.startsWith(held)) {
    return { ...slot, text: slot.text + step.text.slice(held.length), open: step.open, variable: slot.variable ?? step.variable }
  }
  return (step.open ? held.startsWith(step.text) : held === step.text) ? slot : undefined
}

/** A wildcard's value is split at `/`, and its empty segments are dropped. */
function isPossible (slot: Slot | undefined): slot is Slot {
  return slot !== undefined && (slot.inWildcard !== true || (!slot.text.includes('/') && (slot.open || slot.text !== '')))
}

/** One segment as a deny rule sees it once it is split at `/` and `\`. */
export interface Splitting {
  slot: Slot
  /** The pieces that the slot's own text settles, then the others. */
  pieces: Slot[]
  settled: number
  /** It must stay one piece, with no separator. */
  isWhole: boolean
}

/** The parts of a class that a deny rule covers once parameters are split. No pattern is longer than `depth`. */
export function * withinSplit (slots: readonly Slot[], deny: Shape, depth: number, done: Splitting[] = []): Generator<Splitting[]> {
  const at = done.reduce((count, { pieces }) => count + pieces.length, 0)
  const [slot, next] = slots.slice(done.length)
  if (slot === undefined) {
    if (at >= deny.steps.length) yield done
    return
  }

  // A user has one id. If it is to equal a piece, it has no separator.
  const isWhole = (each: Slot): boolean => isId(each.variable) && deny.steps.some(([step]) => isId(step?.variable))
  const isBlank = (each: Slot | undefined): boolean => each?.open === true && each.text === '' && !isWhole(each)
  const texts = slot.text.split(SEPARATOR)
  const last = slot.open ? texts.pop()! : ''
  const settled = texts.filter(text => text !== '').map(text => ({ text, open: false }))
  const least = last !== '' || (slot.open && isWhole(slot)) ? 1 : 0
  // Of two blank neighbours, it makes no difference which holds the pieces.
  const most = !slot.open || isWhole(slot) || (isBlank(slot) && isBlank(next)) ? least : Math.max(1, depth + 1 - at)

  for (let count = least; count <= most && (deny.beneath || at + settled.length + count <= deny.steps.length); count++) {
    const others = Array.from({ length: count }, (_, index) => index === 0 ? { ...ANY, text: last } : ANY)
    for (const pieces of narrow([...settled, ...others], deny.steps.slice(at), true)) {
      yield * withinSplit(slots, deny, depth, [...done, { slot, pieces, settled: settled.length, isWhole: isWhole(slot) }])
    }
  }
}
