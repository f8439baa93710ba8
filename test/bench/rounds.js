export const median = values => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)]

/** Runs each measure in turn, round after round, so that drift meets them all alike. Gives each one's samples. */
async function sample (rounds, measures) {
  const samples = Object.fromEntries(Object.keys(measures).map(name => [name, []]))
  for (let round = 0; round < rounds; round++) {
    const turns = Object.entries(measures)
    for (const [name, measure] of round % 2 ? turns.reverse() : turns) samples[name].push(await measure())
  }
  return samples
}

/** Each measure's median. */
export async function alternate (rounds, measures) {
  return Object.fromEntries(Object.entries(await sample(rounds, measures)).map(([name, values]) => [name, median(values)]))
}

/**
 * The median of a measure, of its base, and of the measure's share of the base within each round. The machine's speed
 * drifts from second to second, and that share cancels it. Only two take turns: a server that idles longer runs slower.
 */
export async function paired (rounds, base, measure) {
  const samples = await sample(rounds, { base, own: measure })
  const shares = samples.own.map((value, round) => value / samples.base[round])
  return { own: median(samples.own), base: median(samples.base), share: median(shares) }
}

const number = value => value.toLocaleString('en-GB', { maximumSignificantDigits: 3 })

export const duration = ns => ns < 1e3 ? `${number(ns)} ns` : ns < 1e6 ? `${number(ns / 1e3)} µs` : ns < 1e9 ? `${number(ns / 1e6)} ms` : `${number(ns / 1e9)} s`

/** Prints a row of the results' table. A target is `{ atLeast }` or `{ atMost }`, in the row's unit. */
export function report (measure, detail, value, unit, { atLeast, atMost } = {}) {
  const target = atLeast === undefined ? atMost && `≤ ${number(atMost)}${unit}` : `≥ ${number(atLeast)}${unit}`
  const outcome = target && (value < atLeast || value > atMost ? '**missed**' : 'met')
  console.log(`| ${[measure, detail, number(value) + unit, target, outcome].join(' | ')} |`)
}
