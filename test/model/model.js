// The semantics, stated as plainly as possible and with no thought for speed. It imports nothing.
//
// A world is { routes, policy, options }, a route { url, methods, authority?, integers? }, and a check
// { object, values } or, if computed, { object }. A request is { method, path, identity?, now, values }, where
// `path` holds the decoded segments and `values` what a computed check will find, by object.

export const METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS', 'LOCK', 'PURGE']
export const UNCHECKED = '(unchecked)'

const FIELDS = {
  ORDER: { amount: value => Number.isFinite(value) && value >= 0, region: value => typeof value === 'string' },
  DESK: { desk: value => ['front', 'back', 'FRONT'].includes(value) }
}

const list = value => value === undefined ? [] : [value].flat()
const own = (record, key) => record !== undefined && Object.hasOwn(record, key) ? record[key] : undefined
const exactly = text => text
const generously = text => text.toLowerCase().normalize('NFD')
/** A policy's text means the same however its accents were saved. Only an escape in a pattern can spell a decomposed one. */
const composed = part => typeof part === 'string' ? part.normalize('NFC') : JSON.parse(composed(JSON.stringify(part)))

// Routes and resources

const partsOf = url => url.split('/').slice(1)
const kindOf = part => part === '*' ? 'wildcard' : part.startsWith(':') ? 'parameter' : 'text'
const rankOf = route => partsOf(route.url).map(part => ['text', 'parameter', 'wildcard'].indexOf(kindOf(part))).join('')

function serves (route, method, path) {
  const parts = partsOf(route.url)
  return route.methods.some(each => each === method || (each === 'GET' && method === 'HEAD')) &&
    (parts.at(-1) === '*' ? path.length >= parts.length : path.length === parts.length) &&
    parts.every((part, at) => kindOf(part) !== 'text' || part === path[at])
}

/** As in Fastify, text beats a parameter and a parameter beats a wildcard, from the left. */
export const routeFor = (world, method, path) =>
  world.routes.filter(route => serves(route, method, path)).sort((a, b) => rankOf(a) < rankOf(b) ? -1 : 1)[0]

function resourceOf (route, path) {
  return partsOf(route.url).flatMap((part, at) => {
    const kind = kindOf(part)
    if (kind === 'parameter') return [{ kind, text: path[at] }]
    const texts = kind === 'text' ? [part] : path.slice(at).join('/').split('/')
    return texts.filter(text => text !== '').map(text => ({ kind, text }))
  })
}

const piecesOf = resource => resource.flatMap(({ kind, text }) => text.split(/[/\\]/).filter(Boolean).map(text => ({ kind, text })))
const hasDots = resource => piecesOf(resource).some(({ text }) => text === '.' || text === '..')

// Users

const isDate = text => !text.includes('T')
const startOf = text => Date.parse(isDate(text) ? `${text}T00:00:00.000Z` : text)
const endOf = text => Date.parse(isDate(text) ? `${text}T23:59:59.999Z` : text)

function entryOf (policy, identity) {
  const entry = composed(own(policy.users, identity.id) ?? {})
  return Array.isArray(entry) ? { roles: entry } : entry
}

function reach (policy, name) {
  const role = own(policy.roles, name)
  return role === undefined ? [] : [name, ...list(role.includes).flatMap(included => reach(policy, included))]
}

/** Every role in force, once for each way in which it is held, with the variables that go with it. */
export function rolesOf ({ policy }, { identity, now }) {
  const entry = entryOf(policy, identity)
  const user = { ...identity.attributes, ...entry.attributes, id: identity.id }
  return [...list(identity.roles), ...list(entry.roles), ...list(policy.everyone)]
    .map(assignment => typeof assignment === 'string' ? { role: assignment } : assignment)
    .filter(({ from, until }) => (from === undefined || now >= startOf(from)) && (until === undefined || now <= endOf(until)))
    .flatMap(assignment => reach(policy, assignment.role).map(name => ({ name, variables: { user, role: assignment.with } })))
}

export const isLoggedOn = ({ policy }, { identity }) => identity !== undefined && entryOf(policy, identity).locked !== true

function someRule (world, request, effect, covers) {
  return rolesOf(world, request).some(({ name, variables }) =>
    list(world.policy.roles[name][effect]).some(rule => covers(rule, { variables, deny: effect === 'deny' })))
}

// Variables

const isVariable = term => typeof term === 'string' && /^\$(user|role)\.\w+$/.test(term)

/** Whether `holds` is true of a term or, for a variable, of one of its values. */
function someValue (term, { variables, deny }, actual, holds) {
  if (!isVariable(term)) return holds(term)
  const [scope, name] = term.slice(1).split('.')
  const values = own(variables[scope], name)
  if (values === undefined) return deny
  return list(values).map(String).some(text => {
    if (typeof actual !== 'number') return holds(text)
    return /^-?\d+(\.\d+)?$/.test(text) ? holds(Number(text)) : deny
  })
}

// Patterns

function termsOf (pattern) {
  const terms = composed(pattern).split('/').filter(Boolean)
  const beneath = pattern.endsWith('*')
  return { beneath, terms: terms.at(-1) === '*' ? terms.slice(0, -1) : terms }
}

function patternCovers (pattern, resource, context) {
  const { terms, beneath } = termsOf(pattern)
  const read = context.deny ? generously : exactly
  if (beneath ? resource.length < terms.length : resource.length !== terms.length) return false
  return terms.every((term, at) => {
    const { text } = resource[at]
    if (term.startsWith(':')) return true
    if (isVariable(term)) return someValue(term, context, text, value => read(value) === read(text))
    if (term.endsWith('*')) return read(text).startsWith(read(decodeURIComponent(term.slice(0, -1))))
    return read(text) === read(decodeURIComponent(term))
  })
}

function ruleCovers (rule, method, resource, context) {
  return list(rule.method).some(each => each === '*' || each === method || (each === 'GET' && method === 'HEAD')) &&
    list(rule.resource).some(pattern =>
      patternCovers(pattern, resource, context) || (context.deny && patternCovers(pattern, piecesOf(resource), context)))
}

/** Whether the resource rules let a user at a resource, which is a list of { kind, text }. */
export function rulesOpen (world, request, resource, needsAllow = true) {
  const covers = (rule, context) => ruleCovers(rule, request.method, resource, context)
  return isLoggedOn(world, request) && !hasDots(resource) &&
    (!needsAllow || someRule(world, request, 'allow', covers)) && !someRule(world, request, 'deny', covers)
}

export function patternsOpen (world, resource) {
  return !hasDots(resource) && list(world.options.public).some(pattern => patternCovers(pattern, resource, {}) &&
    termsOf(pattern).terms.every((term, at) => term.startsWith(':') || resource[at].kind !== 'parameter'))
}

const isPublic = (world, route, path) =>
  route.authority === undefined ? patternsOpen(world, resourceOf(route, path)) : route.authority === 'public'

// Authorisation objects

function termCovers (term, actual, context) {
  if (term === '*') return true
  if (actual === UNCHECKED) return !context.deny
  if (typeof term === 'object') {
    return (term.from === undefined || someValue(term.from, context, actual, from => from <= actual)) &&
      (term.to === undefined || someValue(term.to, context, actual, to => actual <= to))
  }
  const read = context.deny && typeof actual === 'string' ? generously : exactly
  if (typeof term === 'string' && term.endsWith('*')) return read(actual).startsWith(read(term.slice(0, -1)))
  return someValue(term, context, actual, value => read(value) === read(actual))
}

export function passes (world, request, object, values) {
  const fields = Object.entries(FIELDS[object])
  const covers = (rule, context) => rule.object === object &&
    fields.every(([field]) => list(rule.fields[field]).some(term => termCovers(composed(term), values[field], context)))
  return isLoggedOn(world, request) &&
    fields.every(([field, accepts]) => values[field] === UNCHECKED || accepts(values[field])) &&
    someRule(world, request, 'allow', covers) &&
    !someRule(world, request, 'deny', covers)
}

// A request's way

const hasRules = (world, route, path) => route.authority !== 'authenticated' && !isPublic(world, route, path)
const checksOf = (world, route) => [...list(world.options.checks), ...list(route.authority?.checks)]

/** A public wildcard route adds no method to a path, and makes no path known. */
export const isFallback = (world, route, path) => route.url.endsWith('*') && isPublic(world, route, path)

function isOpen (world, request, route, method) {
  if (isPublic(world, route, request.path)) return true
  const resource = resourceOf(route, request.path)
  if (route.authority === 'authenticated') return isLoggedOn(world, request) && !hasDots(resource)
  return rulesOpen(world, { ...request, method }, resource, route.authority?.resource !== false) &&
    checksOf(world, route).every(({ object, values }) => values === undefined || passes(world, request, object, values))
}

function servedOn (world, path) {
  return METHODS.map(method => ({ method, route: routeFor(world, method, path) }))
    .filter(({ route }) => route !== undefined && !isFallback(world, route, path))
}

export const openMethods = (world, request) =>
  servedOn(world, request.path).filter(({ route, method }) => isOpen(world, request, route, method)).map(({ method }) => method)

/** The verdict of onRequest, as { status, allow? }. 200 means that the request goes on to its route. */
export function verdict (world, request) {
  const { method, path } = request
  const route = routeFor(world, method, path)
  if (route !== undefined && isOpen(world, request, route, method)) return { status: 200 }

  const routes = route === undefined ? servedOn(world, path).map(({ route }) => route) : [route]
  if (routes.length === 0) return { status: world.options.notFound === 'public' || isLoggedOn(world, request) ? 404 : 401 }

  const guarded = routes.filter(route => !isPublic(world, route, path))
  if (guarded.length > 0 && !isLoggedOn(world, request)) return { status: 401 }
  if (guarded.some(route => hasDots(resourceOf(route, path)))) return { status: 400 }

  const allow = openMethods(world, request).join(', ')
  if (allow === '') return { status: 403 }
  return { status: route === undefined && method === 'OPTIONS' ? 204 : 405, allow }
}

/** Whether computed checks await a request that onRequest lets on. */
export function isConditional (world, { method, path }) {
  const route = routeFor(world, method, path)
  return hasRules(world, route, path) && checksOf(world, route).some(({ values }) => values === undefined)
}

/** What the client gets, after validation and preHandler too. 422 stands for a failure of validation. */
export function answer (world, request) {
  const first = verdict(world, request)
  if (first.status !== 200) return first

  const route = routeFor(world, request.method, request.path)
  const isInteger = at => route.integers === true && partsOf(route.url)[at]?.startsWith(':')
  if (request.path.some((text, at) => isInteger(at) && (text === '' || !Number.isInteger(Number(text))))) return { status: 422 }
  if (!hasRules(world, route, request.path)) return first

  const path = request.path.map((text, at) => isInteger(at) ? String(Number(text)) : text)
  const stillOpen = isOpen(world, { ...request, path }, route, request.method) &&
    checksOf(world, route).every(({ object, values }) => passes(world, request, object, values ?? request.values[object]))
  return { status: stillOpen ? 200 : 403 }
}
