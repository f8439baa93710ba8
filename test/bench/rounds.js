export const median = values => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)]

/** Runs each measure in turn, round after round, so that drift meets them all alike. Gives each one's median. */
export async function alternate (rounds, measures) {
  const samples = Object.fromEntries(Object.keys(measures).map(name => [name, []]))
  for (let round = 0; round < rounds; round++) {
    const turns = Object.entries(measures)
    for (const [name, measure] of round % 2 ? turns.reverse() : turns) samples[name].push(await measure())
  }
  return Object.fromEntries(Object.entries(samples).map(([name, values]) => [name, median(values)]))
}

const number = value => value.toLocaleString('en-GB', { maximumSignificantDigits: 3 })

export const duration = ns => ns < 1e3 ? `${number(ns)} ns` : ns < 1e6 ? `${number(ns / 1e3)} µs` : ns < 1e9 ? `${number(ns / 1e6)} ms` : `${number(ns / 1e9)} s`

/** Prints a row of the results' table. A target is `{ atLeast }` or `{ atMost }`, in the row's unit. */
export function report (measure, detail, value, unit, { atLeast, atMost } = {}) {
  const target = atLeast === undefined ? atMost && `≤ ${number(atMost)}${unit}` : `≥ ${number(atLeast)}${unit}`
  const outcome = target && (value < atLeast || value > atMost ? '**missed**' : 'met')
  console.log(`| ${[measure, detail, number(value) + unit, target, outcome].join(' | ')} |`)
}
