import { within, withinSplit, type Splitting } from './classes.js'
import type { HeldPattern, Slot } from './held-pattern.js'
import { STYLES, type UnnamedValues } from './unnamed-values.js'

/** A resource that stands for its class: a pattern that covers it covers the whole class. */
export interface Sample {
  segments: string[]
  /** The segments as the deny rule that it was made for sees them. */
  seen: string[]
  /** It is alone in its class. */
  isOnly?: boolean
  /** One more of a class, tried because it reads better or the router may take it. Its failure proves nothing. */
  isSpare?: boolean
}

/** Samples of a class, the one that stands for it first. `hasRegex` asks for spares. */
export function samplesOf (slots: readonly Slot[], unnamed: UnnamedValues, hasRegex: boolean): Sample[] {
  const isOnly = slots.every(({ open }) => !open)
  return STYLES.slice(0, hasRegex && !isOnly ? undefined : 1).map((style, index) => {
    const segments = slots.map((slot, position) => unnamed.segment(slot, position, style))
    return { segments, seen: segments, isOnly, isSpare: index > 0 }
  })
}

/** Samples of what a deny rule covers of a class, segment for segment. */
export function * deniedSamples (
  slots: readonly Slot[], deny: HeldPattern, unnamed: UnnamedValues, hasRegex: boolean
): Generator<Sample> {
  const isOnly = slots.every(({ open }) => !open)
  for (const met of within(slots, deny, true)) {
    for (const sample of samplesOf(met, unnamed, hasRegex)) yield { ...sample, isOnly }
    // A deny rule ignores letter case. Another route or a public pattern may take the lower case and leave the upper.
    const upper = met.map((slot, position) => {
      const own = slots[position]!.text
      return { ...slot, text: own + slot.text.slice(own.length).toUpperCase() }
    })
    if (!isOnly) yield { ...samplesOf(upper, unnamed, false)[0]!, isSpare: true }
  }
}

/** Samples of what a deny rule covers of a class once parameters are split. */
export function * splitSamples (
  slots: readonly Slot[], deny: HeldPattern, unnamed: UnnamedValues, depth: number
): Generator<Sample> {
  const isOnly = slots.every(({ open }) => !open)
  for (const splittings of withinSplit(slots, deny, depth)) {
    const seen: string[] = []
    const texts = splittings.map(({ pieces }) => pieces.map(piece => {
      const text = unnamed.segment(piece, seen.length)
      seen.push(text)
      return text
    }))
    const plain = splittings.map((each, index) => join(each, texts[index]!, ''))
    yield { segments: plain, seen, isSpare: true }
    // A rule or a route may happen to name the plain text. None names it with a separator at each edge.
    const edged = splittings.map((each, index) => join(each, texts[index]!, each.isWhole ? '' : '\\'))
    yield { segments: edged, seen, isOnly }
  }
}

function join ({ slot, settled }: Splitting, pieces: readonly string[], edge: string): string {
  if (!slot.open) return slot.text
  const start = slot.text === '' ? edge : slot.text.replace(/[^/\\]*$/, '')
  return start + pieces.slice(settled).join(slot.inWildcard === true ? '\\' : '/') + edge
}
