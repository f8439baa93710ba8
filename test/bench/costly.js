// What a client can send to make the guard work hardest. Each URL fits Node's 16 kB of headers.

/** Accents in the order that takes longest to sort. */
export const accents = pairs => '\u0301'.repeat(pairs) + '\u0323'.repeat(pairs)

const filled = (start, piece, end = '') => start + piece.repeat((15_000 - start.length) / piece.length) + end
const odd = middle => `/queue/x%2542/k%5Cl/m%2Fn;o//%255C/q/../${middle}/r%09`
const ACCENTS = encodeURIComponent(accents(1200))

/** The same tails beneath a mount, a wildcard route, and nothing. */
const beneath = start => ({
  [`accents under ${start}`]: `${start}/a${ACCENTS}`,
  [`accents and two readings under ${start}`]: `${start}/a;b${ACCENTS}`,
  [`every oddity in turn under ${start}`]: filled(`${start}/`, 'a%5Cb%2Fc;d//%2541/./'),
  [`short segments under ${start}`]: filled(start, '/A'),
  [`accented segments under ${start}`]: filled(start, '/%C3%89'),
  [`long accented segments under ${start}`]: start + `/${'%C3%89'.repeat(19)}`.repeat(126),
  [`backslashes under ${start}`]: filled(`${start}/`, 'a%5C'),
  [`escaped percent signs under ${start}`]: filled(`${start}/`, '%25'),
  [`percent signs in many segments under ${start}`]: `${start}/a;b%2F/%5C/./${'%25/'.repeat(120)}%09`,
  [`characters that a log escapes under ${start}`]: filled(`${start}/e%CC%81`, '*a'),
  [`semicolons under ${start}`]: filled(`${start}/`, ';a'),
  [`dots under ${start}`]: filled(`${start}/`, '.')
})

export const URLS = {
  'every oddity, and accents': odd(ACCENTS),
  'every oddity, and accented letters': odd('%C3%A9'.repeat(2400)),
  'every oddity, in a short path': odd('a'),
  ...beneath('/jobs'),
  ...beneath('/files'),
  ...beneath('/none')
}
