import { undecided } from '../../decision/clause.js'
import { allows } from '../../decision/finding.js'
import type { Finding } from '../../decision/finding.js'
import type { Match } from '../../decision/match.js'
import { fold } from '../../policy/text.js'
import type { Variable } from '../../policy/variable.js'
import { isId } from '../variables.js'
import { SEPARATOR, within } from './classes.js'
import type { Fresh } from './fresh.js'
import { deniedSamples, samplesOf, splitSamples } from './samples.js'
import type { Sample } from './samples.js'
import type { Shape, Slot } from './cover.js'
import type { Given, Side } from './side.js'
import type { Site } from './site.js'

// A request that `to` allows and `from` refuses lies within an allow rule of `to`, and either outside every allow rule
// of `from` or within a deny rule of `from`. So it is in the class of a new allow rule, or in what a dropped deny rule
// covers of any allow rule. Whatever else covers a class's sample covers the class, so the samples are all that need
// trying. This file only picks them: the engine judges each, and the router says whether a request can reach it.

/** Why a search could neither show a difference nor rule one out. */
export type Doubt = 'routing' | 'text' | 'size'

/** What the engine said on each side. */
interface Findings { from: Finding, to: Finding }

interface Gain {
  url: string
  given: Given
  findings?: Findings
  /** With a doubt, the request is only the nearest that was tried. */
  doubt?: Doubt
}

interface Search {
  from: Side
  to: Side
  fresh: Fresh
  /** Leave out parameters that are empty or hold a separator. */
  plainOnly?: boolean
  /** Constant checks may differ, so an allow rule that both sides have may give something new. */
  checksDiffer?: boolean
}

/** What bears on one route. `allows` and `kept` are the allow and deny rules of `to`; `lifted` are the deny rules that it dropped. */
interface Bearing { added: Shape[], lifted: Shape[], allows: Shape[], kept: Shape[], classes: Slot[][], free: readonly Variable[] }

interface Trial { sample: Sample, allow: Shape, deny?: Shape }

const MOST_TRIALS = 100_000
const dropped = new WeakMap<readonly Shape[], WeakMap<readonly Shape[], Shape[]>>()

/** A request on a route that `to` allows and `from` refuses. `undefined` means that there is none. */
export function findGain (site: Site, search: Search): Gain | undefined {
  const [from, to] = [search.from.rulesOn(site.route), search.to.rulesOn(site.route)]
  const near = (shapes: readonly Shape[]): Shape[] => shapes.filter(shape => site.mayMeet(shape))
  const added = near(search.checksDiffer === true && site.route.constantChecks.length > 0 ? to.allows : without(to.allows, from.allows))
  const lifted = near(without(from.denies, to.denies))
  if (added.length + lifted.length === 0) return undefined

  const bearing = { added, lifted, allows: near(to.allows), kept: near(to.denies), classes: site.classes(Math.max(from.depth, to.depth)), free: to.free }
  let doubtful: Gain | undefined
  let count = 0
  for (const trial of trials(site, search, bearing)) {
    const { sample, deny } = trial
    const compare = (match: Match, given: Given): Findings => ({ from: search.from.judge(match, given), to: search.to.judge(match, given) })
    const supposed = site.suppose(sample.segments)
    const [bare, whole] = givens(trial, to.free) as [Given, Given?]
    const first = compare(supposed, bare)
    const [given, findings] = whole === undefined || isGain(first) ? [bare, first] : [whole, compare(supposed, whole)]

    let doubt: Doubt | undefined
    if (isGain(findings)) {
      const arrival = site.reach(sample)
      if (typeof arrival === 'object') {
        const real = compare(arrival.match, given)
        if (isGain(real)) return { url: arrival.url, given, findings: real }
      }
      // A deny rule's class has other spellings, which the router may treat otherwise.
      if (arrival !== 'never' || (deny !== undefined && sample.isOnly !== true)) doubt = 'routing'
    } else if (search.plainOnly !== true && isUnsound(trial, findings, bearing.kept)) {
      doubt = 'text'
    }
    if (++count > MOST_TRIALS) return { url: site.urlsOf(sample.segments).next().value!, given, doubt: 'size' }
    if (doubt !== undefined && sample.isSpare !== true) doubtful ??= { url: site.urlsOf(sample.segments).next().value!, given, doubt }
  }
  return doubtful
}

const isGain = ({ from, to }: Findings): boolean => allows(to) && !allows(from)

function * trials (site: Site, { to, fresh, plainOnly }: Search, { added, lifted, allows, kept, classes, free }: Bearing): Generator<Trial> {
  function * classesOf (shapes: readonly Shape[]): Generator<[Shape, Slot[]]> {
    for (const shape of shapes) for (const whole of classes) for (const slots of within(whole, shape, false)) yield [shape, slots]
  }

  for (const [allow, slots] of classesOf(added)) {
    for (const sample of samplesOf(slots, fresh, site.hasRegex)) yield { sample, allow }
  }

  const depth = [...lifted, ...kept].reduce((most, { steps }) => Math.max(most, steps.length), 0)
  /** Whether a deny rule that stays, another route or a public pattern takes a whole class. */
  function isShut (allow: Shape, slots: Slot[]): boolean {
    const sample = samplesOf(slots, fresh, false)[0]!
    const isDenied = kept.length > 0 && to.judge(site.suppose(sample.segments), givens({ sample, allow }, free).at(-1)!).reason === 'denied'
    return (isDenied && !slots.some(isAwkward) && !kept.some(hasAwkward)) || site.reach(sample) === 'never'
  }

  // Plain requests come first, as they make the better examples.
  for (const isSplit of plainOnly === true ? [false] : [false, true]) {
    const denies = isSplit ? lifted : lifted.filter(({ rule }) => undecided(rule!.pattern, site.route.template) !== undefined)
    for (const [allow, slots] of denies.length > 0 ? classesOf(allows) : []) {
      if (isShut(allow, slots)) continue
      for (const deny of denies) {
        for (const sample of isSplit ? splitSamples(slots, deny, fresh, depth) : deniedSamples(slots, deny, fresh, site.hasRegex)) yield { sample, allow, deny }
      }
      // What the other allow rules cover of this route lies within this one's class.
      if (classes.length === 1 && coversAll(allow, slots, classes[0]!)) break
    }
  }
}

function coversAll ({ free }: Shape, slots: readonly Slot[], whole: readonly Slot[]): boolean {
  return free.length === 0 && slots.every(({ text, open }, position) => open === whole[position]!.open && text === whole[position]!.text)
}

function without (shapes: readonly Shape[], others: readonly Shape[]): Shape[] {
  if (!dropped.has(shapes)) dropped.set(shapes, new WeakMap())
  const known = dropped.get(shapes)!
  if (!known.has(others)) {
    const keys = new Set(others.map(({ key }) => key))
    known.set(others, shapes.filter(({ key }) => !keys.has(key)))
  }
  return known.get(others)!
}

/** The values that make a trial's rules cover its sample; then the same with every other variable empty, as a missing one widens a deny rule. */
function givens ({ sample, allow, deny }: Trial, free: readonly Variable[]): Given[] {
  const bind = (shape: Shape | undefined, texts: string[]): Array<[Variable, string[]]> =>
    shape?.steps.flatMap(([slot], position) => slot?.variable === undefined ? [] : [[slot.variable, [texts[position]!]]]) ?? []
  const bound = [...bind(allow, sample.segments), ...bind(deny, sample.seen)]
  const others = free.filter(variable => !isId(variable)).map((variable): [Variable, string[]] => [variable, []])
  return (others.length === 0 ? [bound] : [bound, [...bound, ...others]]).map(pairs => {
    const given: Given = {}
    for (const [variable, values] of pairs) {
      if (isId(variable)) {
        given.id ??= values[0]!
        continue
      }
      const held = given[variable.scope === 'role' ? 'with' : 'attributes'] ??= Object.create(null) as Record<string, string[]>
      held[variable.name] = [...new Set([...held[variable.name] ?? [], ...values])]
    }
    return given
  })
}

/** Whether a sample that shows no gain may have failed to stand for its class. */
function isUnsound ({ allow, deny }: Trial, { from, to }: Findings, kept: Shape[]): boolean {
  // It missed a rule that it was made for, as when $user.id would need two values.
  if (to.reason === 'no-resource' || to.reason === 'expired' || (deny !== undefined && allows(from) && allows(to))) return true
  return to.reason === 'denied' && [allow, deny ?? allow, ...kept].some(hasAwkward)
}

const hasAwkward = ({ steps }: Shape): boolean => steps.some(slots => slots.some(isAwkward))

/** Splitting or folding may treat the segments of this class unlike one another. */
function isAwkward ({ text, open }: Slot): boolean {
  return SEPARATOR.test(text) || (open ? /\p{M}$/u.test(fold(text)) : text === '')
}
