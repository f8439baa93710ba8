// When a variable's text is a number, and when two equal numbers are the same.

const NUMBER = /^[-+]?(0|[1-9]\d*)(\.\d+)?(e[-+]?\d+)?$/i
const PADDED = /^-?\d+\.\d*0$/

/** The number that the text plainly spells. `007`, `0x7` and `1e999` spell none. */
export function numberOf (text: string): number | undefined {
  return NUMBER.test(text) && Number.isFinite(Number(text)) ? Number(text) : undefined
}

/** Past 2^53, several integers round to one number. So that it equals another proves nothing. */
export function isRounded (value: unknown): boolean {
  return typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER
}

/** The number that an id is beyond doubt: only in that number's own spelling. The user `1e3` is not the user 1000. */
export function idOf (text: string): number | undefined {
  const number = numberOf(text)
  return String(number) === text && !isRounded(number) ? number : undefined
}

/** As `idOf`, but zeros may follow the fraction, as in `1.50` and `500.00`. */
export function amountOf (text: string): number | undefined {
  if (!PADDED.test(text)) return idOf(text)
  let end = text.length
  while (text[end - 1] === '0') end--
  return idOf(text.slice(0, text[end - 1] === '.' ? end - 1 : end))
}
