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
  return Object.fromEntries(
    Object.entries(await sample(rounds, measures)).map(([name, values]) => [name, median(values)])
  )
}

/**
 * A measure and its base in the round where the measure's share of the base was the median. The machine's speed drifts
 * from second to second, and a share within one round cancels that. Only two take turns: one that idles longer runs slower.
 */
export async function paired (rounds, base, measure) {
  const samples = await sample(rounds, { base, own: measure })
  const pairs = samples.own.map((own, round) => ({ own, base: samples.base[round], share: own / samples.base[round] }))
  return medianPair(pairs)
}

export const medianPair = pairs => pairs.toSorted((a, b) => a.share - b.share)[Math.floor(pairs.length / 2)]

/** A measure that gives the nanoseconds for one call, over so many. */
export const timing = (calls, run) => async () => {
  const start = process.hrtime.bigint()
  for (let call = 0; call < calls; call++) await run()
  return Number(process.hrtime.bigint() - start) / calls
}

const number = value => value.toLocaleString('en-GB', { maximumSignificantDigits: 3 })

export const duration = ns => ns < 1e3
  ? `${number(ns)} ns`
  : ns < 1e6 ? `${number(ns / 1e3)} µs` : ns < 1e9 ? `${number(ns / 1e6)} ms` : `${number(ns / 1e9)} s`

/** Prints a row of the results' table. */
export function report (measure, detail, value, unit) {
  console.log(`| ${measure} | ${detail} | ${number(value)}${unit} |`)
}
