// To normalise text, Node sorts the accents of each letter by insertion, in time that grows with the square of their
// number: 40,000 on one letter take seconds. Accents that are in order already take it no time, so we sort long runs.

/** No language puts more marks on a letter than this (UAX #15, 13). */
const LONG_RUN = /\p{M}{30}\p{M}+/gu
const SHORT_RUNS = /.{1,30}/gu
/** Every accent that is sorted lies between these. */
const FIRST = 0x300
const LAST = 0x1ffff

/** Each accent's place in Unicode's canonical order. Accents of one combining class share it. Made on first use. */
let ranks: Map<string, number> | undefined

/** Just what `text.normalize(form)` gives, in time in line with the text's length. */
export function normalise (text: string, form: 'NFC' | 'NFD'): string {
  return text.replace(LONG_RUN, sortRun).normalize(form)
}

function sortRun (run: string): string {
  ranks ??= rankAccents()
  let sorted = ''
  let byRank: string[] = []
  for (const mark of run.replace(SHORT_RUNS, short => short.normalize('NFD'))) {
    const rank = ranks.get(mark)
    if (rank !== undefined) {
      byRank[rank] = (byRank[rank] ?? '') + mark
    } else {
      // No accent moves past a mark that has no rank, such as a vowel sign.
      sorted += byRank.join('') + mark
      byRank = []
    }
  }
  return sorted + byRank.join('')
}

/** JavaScript does not tell a character's combining class, but normalising shows the order. */
function rankAccents (): Map<string, number> {
  let marks = ''
  for (let code = FIRST; code <= LAST; code++) {
    const char = String.fromCodePoint(code)
    if (/\p{M}/u.test(char) && char.normalize('NFD') === char && isSorted(char)) marks += char
  }
  const accents = [...marks.normalize('NFD')]
  let rank = 0
  return new Map(accents.map((accent, at) => [accent, at > 0 && swap(accent, accents[at - 1]!) ? ++rank : rank]))
}

/** U+0345 has the highest class and U+0334 the lowest, so any mark that is sorted at all swaps with one of them. */
function isSorted (mark: string): boolean {
  return swap('\u0345', mark) || swap(mark, '\u0334')
}

function swap (first: string, second: string): boolean {
  return (first + second).normalize('NFD') !== first + second
}
