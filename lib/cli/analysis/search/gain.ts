import type { Match } from '../../../guard/request/match.js'
import { positionsToTest } from '../../../guard/request/pattern-on-route.js'
import { fold } from '../../../guard/rules/text.js'
import type { Variable } from '../../../guard/rules/variable.js'
import { allows, type Verdict } from '../../../guard/verdict/status.js'
import { isId } from '../../../load/policy/variables.js'
import { greatest } from '../lists.js'
import { SEPARATOR, within } from './classes.js'
import type { HeldPattern, Slot } from './held-pattern.js'
import type { Given, Rights } from './rights.js'
import { deniedSamples, samplesOf, splitSamples, type Sample } from './samples.js'
import type { SearchedRoute } from './searched-route.js'
import type { UnnamedValues } from './unnamed-values.js'

// The search looks for a request that the side `to` allows and the side `from` refuses. Such a request is covered by
// an allow rule of `to`, and either by no allow rule of `from` or by a deny rule of `from`. So there are two places
// to look: within each allow rule that `to` adds, and within each deny rule that `to` lifts.
//
// Each place is a class of resources, and has a sample made of text that no rule names. A rule that covers the sample
// therefore covers the whole class, and the samples are all that need trying. This file only picks them: the engine
// judges each, and the router says whether a request can reach it.

/** Why a search could neither show a difference nor rule one out. */
export type Doubt = 'routing' | 'text' | 'size'

/** What the engine said on each side. */
interface Verdicts { from: Verdict, to: Verdict }

export interface Gain {
  url: string
  given: Given
  verdicts?: Verdicts
  /** With a doubt, the request is only the nearest that was tried. */
  doubt?: Doubt
}

interface Search {
  from: Rights
  to: Rights
  unnamed: UnnamedValues
  /** Leave out parameters that are empty or hold a separator. */
  plainOnly?: boolean
  /** Constant checks may differ, so an allow rule that both sides have may give something new. */
  checksDiffer?: boolean
}

/** What bears on one route. */
interface Bearing {
  /** The allow rules of `to`, and those of them that may give something new. */
  allows: HeldPattern[]
  added: HeldPattern[]
  /** The deny rules of `to`, and those of `from` that it no longer has. */
  kept: HeldPattern[]
  lifted: HeldPattern[]
  classes: Slot[][]
  free: readonly Variable[]
}

/** A sample, with the allow rule and perhaps the lifted deny rule that it was made for. */
interface Trial { sample: Sample, allow: HeldPattern, deny?: HeldPattern }

const MOST_TRIALS = 100_000
/** The results of `without`, as many routes ask it about the same two lists. */
const dropped = new WeakMap<readonly HeldPattern[], WeakMap<readonly HeldPattern[], HeldPattern[]>>()

/** A request on a route that `to` allows and `from` refuses. `undefined` means that there is none. */
export function findGain (site: SearchedRoute, search: Search): Gain | undefined {
  const bearing = bearingOn(site, search)
  if (bearing === undefined) return undefined

  const compare = (match: Match, given: Given): Verdicts =>
    ({ from: search.from.judge(match, given), to: search.to.judge(match, given) })
  const plainestUrl = ({ segments }: Sample): string => site.urlsOf(segments).next().value!
  let doubtful: Gain | undefined
  let count = 0

  for (const trial of trials(site, search, bearing)) {
    const { sample, deny } = trial
    const supposed = site.suppose(sample.segments)
    const [fewest, fullest] = givens(trial, bearing.free) as [Given, Given?]
    let given = fewest
    let verdicts = compare(supposed, given)
    if (!isGain(verdicts) && fullest !== undefined) {
      given = fullest
      verdicts = compare(supposed, given)
    }

    let doubt: Doubt | undefined
    if (isGain(verdicts)) {
      const arrival = site.reach(sample)
      if (typeof arrival === 'object') {
        const real = compare(arrival.match, given)
        if (isGain(real)) return { url: arrival.url, given, verdicts: real }
      }
      // A deny rule also covers other spellings of the sample, and the router may give those to this route.
      const hasOtherSpellings = deny !== undefined && sample.isOnly !== true
      if (arrival !== 'never' || hasOtherSpellings) doubt = 'routing'
    } else if (search.plainOnly !== true && isUnsound(trial, verdicts, bearing.kept)) {
      doubt = 'text'
    }
    if (++count > MOST_TRIALS) return { url: plainestUrl(sample), given, doubt: 'size' }
    if (doubt !== undefined && sample.isSpare !== true) doubtful ??= { url: plainestUrl(sample), given, doubt }
  }
  return doubtful
}

/** `undefined` if `to` neither adds an allow rule nor lifts a deny rule that could meet the route. */
function bearingOn (site: SearchedRoute, search: Search): Bearing | undefined {
  const from = search.from.rulesOn(site.route)
  const to = search.to.rulesOn(site.route)
  const near = (patterns: readonly HeldPattern[]): HeldPattern[] => patterns.filter(pattern => site.mayMeet(pattern))

  const checksMayDiffer = search.checksDiffer === true && site.route.constantChecks.length > 0
  const added = near(checksMayDiffer ? to.allows : without(to.allows, from.allows))
  const lifted = near(without(from.denies, to.denies))
  if (added.length + lifted.length === 0) return undefined

  const classes = site.classes(Math.max(from.depth, to.depth))
  return { allows: near(to.allows), added, kept: near(to.denies), lifted, classes, free: to.free }
}

const isGain = ({ from, to }: Verdicts): boolean => allows(to) && !allows(from)

function * trials (site: SearchedRoute, { to, unnamed, plainOnly }: Search, bearing: Bearing): Generator<Trial> {
  const { allows, added, kept, lifted, classes, free } = bearing

  function * classesOf (patterns: readonly HeldPattern[]): Generator<[HeldPattern, Slot[]]> {
    for (const pattern of patterns) {
      for (const whole of classes) {
        for (const slots of within(whole, pattern, false)) yield [pattern, slots]
      }
    }
  }

  for (const [allow, slots] of classesOf(added)) {
    for (const sample of samplesOf(slots, unnamed, site.hasRegex)) yield { sample, allow }
  }

  /** Whether a deny rule that stays, another route or a public pattern takes a whole class. */
  function isShut (allow: HeldPattern, slots: Slot[]): boolean {
    const sample = samplesOf(slots, unnamed, false)[0]!
    if (kept.length > 0 && !slots.some(isAwkward) && !kept.some(hasAwkward)) {
      const given = givens({ sample, allow }, free).at(-1)!
      if (to.judge(site.suppose(sample.segments), given).reason === 'denied') return true
    }
    return site.reach(sample) === 'never'
  }

  const depth = greatest([...lifted, ...kept].map(({ steps }) => steps.length))
  const meetsUnsplit = ({ rule }: HeldPattern): boolean => positionsToTest(rule!.pattern, site.route.template) !== undefined

  // Requests with no separator inside a parameter come first, as they make the better examples.
  for (const isSplit of plainOnly === true ? [false] : [false, true]) {
    const denies = isSplit ? lifted : lifted.filter(meetsUnsplit)
    if (denies.length === 0) continue
    for (const [allow, slots] of classesOf(allows)) {
      if (isShut(allow, slots)) continue
      for (const deny of denies) {
        const samples = isSplit
          ? splitSamples(slots, deny, unnamed, depth)
          : deniedSamples(slots, deny, unnamed, site.hasRegex)
        for (const sample of samples) yield { sample, allow, deny }
        // On a wildcard route, a deny rule for /hr also covers the text "hr;x", if an allow rule should name that.
        if (isSplit && site.route.template.wildcard !== undefined && slots.some(({ text }) => text.includes(';'))) {
          yield { sample: samplesOf(slots, unnamed, false)[0]!, allow, deny }
        }
      }
      // Once an allow rule has covered the whole route, the others can show nothing new.
      if (classes.length === 1 && coversAll(allow, slots, classes[0]!)) break
    }
  }
}

function coversAll ({ free }: HeldPattern, slots: readonly Slot[], whole: readonly Slot[]): boolean {
  if (free.length > 0) return false
  return slots.every(({ text, open }, position) => open === whole[position]!.open && text === whole[position]!.text)
}

function without (patterns: readonly HeldPattern[], others: readonly HeldPattern[]): HeldPattern[] {
  if (!dropped.has(patterns)) dropped.set(patterns, new WeakMap())
  const known = dropped.get(patterns)!
  if (!known.has(others)) {
    const keys = new Set(others.map(({ key }) => key))
    known.set(others, patterns.filter(({ key }) => !keys.has(key)))
  }
  return known.get(others)!
}

/**
 * The values to try a sample with. First, just those that make the trial's rules cover it. Then, if deny rules have
 * other variables, the same with those as empty lists: a missing variable would make a deny rule cover everything.
 */
function givens ({ sample, allow, deny }: Trial, free: readonly Variable[]): Given[] {
  const bound = [...bind(allow, sample.segments), ...deny === undefined ? [] : bind(deny, sample.seen)]
  const empty = free.filter(variable => !isId(variable)).map((variable): Binding => [variable, []])
  if (empty.length === 0) return [givenOf(bound)]
  return [givenOf(bound), givenOf([...bound, ...empty])]
}

type Binding = [Variable, string[]]

/** Gives each free variable of a pattern the text at its position. */
function bind ({ steps }: HeldPattern, texts: string[]): Binding[] {
  return texts.flatMap((text, position): Binding[] => {
    const variable = steps[position]?.[0]?.variable
    return variable === undefined ? [] : [[variable, [text]]]
  })
}

function givenOf (bindings: Binding[]): Given {
  const given: Given = {}
  for (const [variable, values] of bindings) {
    if (isId(variable)) {
      given.id ??= values[0]!
      continue
    }
    const key = variable.scope === 'role' ? 'with' : 'attributes'
    const held = given[key] ??= Object.create(null) as Record<string, string[]>
    held[variable.name] = [...new Set([...held[variable.name] ?? [], ...values])]
  }
  return given
}

/** Whether a sample that shows no gain may have failed to stand for its class. */
function isUnsound ({ allow, deny }: Trial, { from, to }: Verdicts, kept: HeldPattern[]): boolean {
  // The sample missed a rule that it was made for, as when $user.id would need two values.
  const missedAllow = to.reason === 'no-resource' || to.reason === 'expired'
  const missedDeny = deny !== undefined && allows(from) && allows(to)
  if (missedAllow || missedDeny) return true
  return to.reason === 'denied' && [allow, deny ?? allow, ...kept].some(hasAwkward)
}

const hasAwkward = ({ steps }: HeldPattern): boolean => steps.some(slots => slots.some(isAwkward))

/** Splitting or folding may treat the segments of this class unlike one another. */
function isAwkward ({ text, open }: Slot): boolean {
  if (SEPARATOR.test(text) || text.includes(';')) return true
  return open ? /\p{M}$/u.test(fold(text)) : text === ''
}
