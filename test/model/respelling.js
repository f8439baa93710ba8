// The ways in which a client may spell a URL, and in which a router may be set up to read it.
import fc from 'fast-check'
import { one, some, weighted } from './cases.js'

const encoded = char => `%${char.charCodeAt(0).toString(16)}`
const atChar = change => (url, place) => {
  const at = 1 + place % (url.length - 1)
  return url.slice(0, at) + change(url[at]) + url.slice(at + 1)
}
const atSlash = spelling => (url, place) => {
  const slashes = [...url.matchAll('/')].map(({ index }) => index)
  const at = slashes[place % slashes.length]
  return at === 0 && !spelling.startsWith('/') ? url : url.slice(0, at) + spelling + url.slice(at + 1)
}
const respelling = weighted(
  [
    4,
    one(
      atChar(encoded),
      atChar(char => char.toUpperCase()),
      atChar(char => encoded(char.toUpperCase())),
      url => url.toLowerCase(),
      url => url.toUpperCase()
    )
  ],
  [3, one(atSlash('//'), url => `${url}/`, url => `${url};a=b`)],
  [
    2,
    one(
      ...[
        '%2F', '%2f', '%5C', '\\', '/./', '/x/../', '/%2e%2e/', '/..%2f', '/..%5c', '/%2F', '%252F', ';a/', '///'
      ].map(atSlash)
    )
  ],
  [
    2,
    one(
      ...[
        '?x=/files/open/a', '#/open', '//', ';/../vault', '%3Ba', '%3F', '%20', '%00', '%', '.', '/..', '/.'
      ].map(end => url => url + end)
    )
  ],
  [
    1,
    one(atChar(char => encodeURIComponent(encoded(char))), url => url.replace('k', '%E2%84%AA'), url =>
      url.replace('%C3%A9', '%C3%89'))
  ]
)

/** One of the URLs, with up to three changes. */
export const respelt = (urls, changes = respelling) => fc.tuple(
  one('', '', '', '', '', 'http://localhost'),
  one(...urls),
  some(fc.tuple(changes, fc.nat(99)), 0, 3)
)
  .map(([origin, url, changes]) => origin + changes.reduce((url, [change, place]) => change(url, place), url))

/** The same changes, and those on which Express and Node's legacy URL parser differ from the router. */
export const respellingForMiddleware = weighted(
  [3, respelling],
  [
    1,
    one(
      ...['#', '?#', '?%20', '?a%09', '%09', '%C2%A0', '%EF%BB%BF', '%00%20', '\\', '%5C'].map(end => url => url + end)
    )
  ],
  [1, one(...['\\', '%5C', '/%252e%252e/', '/x/%252e%252e/', '/;/', '/..;/', ';x%2Fy/', '%20/'].map(atSlash))]
)

const OPTIONS = ['caseSensitive', 'ignoreTrailingSlash', 'ignoreDuplicateSlashes', 'useSemicolonDelimiter']

export const ROUTER_MIXES = Array.from({ length: 2 ** OPTIONS.length }, (_, mix) =>
  Object.fromEntries(OPTIONS.map((option, bit) => [option, Boolean(mix >> bit & 1)])))
