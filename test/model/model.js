// The semantics, stated as plainly as possible and with no thought for speed. It imports nothing.
//
// A world is { routes, policy, options, middleware? }, a route { url, methods, authority?, integers? }, and a check
// { object, values } or, if computed, { object }. A request is { method, path, identity?, now, values }, where
// `path` holds the decoded segments and `values` what a computed check will find, by object.

export const METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS', 'LOCK', 'PURGE']
/** A mount has every method that Fastify has. */
const MOUNT_METHODS = [...METHODS, 'QUERY', 'TRACE']
export const UNCHECKED = '(unchecked)'

const FIELDS = {
  ORDER: {
    amount: value => Number.isFinite(value) && value >= 0,
    region: value => typeof value === 'string' || value === null
  },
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

/** A list of { kind, text }. That of a wildcard route `isPassedOn`, as a proxy would pass it on. */
function resourceOf (route, path) {
  const resource = partsOf(route.url).flatMap((part, at) => {
    const kind = kindOf(part)
    if (kind === 'parameter') return [{ kind, text: path[at] }]
    const texts = kind === 'text' ? [part] : path.slice(at).join('/').split('/')
    return texts.filter(text => text !== '').map(text => ({ kind, text }))
  })
  return Object.assign(resource, { isPassedOn: route.url.endsWith('*'), sent: route.isMiddleware ? path : undefined })
}

// Other ways to read a path. Each step may be taken or not.

const split = texts => texts.flatMap(text => text.split(/[/\\]/)).filter(Boolean)
const cutAtSemicolons = texts => texts.map(text => text.replace(/;.*/s, ''))
const decodeAgain = texts => texts.map(text => text.replaceAll('%61', 'a'))
const splitAtBackslashes = texts => texts.flatMap(text => text.split('\\'))
const dropEmpty = texts => texts.filter(Boolean)
const resolveDots = texts =>
  texts.reduce((done, text) => text === '..' ? done.slice(0, -1) : text === '.' ? done : [...done, text], [])
const afterSomeOf = (steps, texts) => steps.reduce((readings, step) => [...readings, ...readings.map(step)], [texts])

const readingsByMiddleware = path =>
  afterSomeOf([decodeAgain, splitAtBackslashes, dropEmpty, cutAtSemicolons, split, resolveDots], path)

function readingsOf (resource) {
  const own = afterSomeOf(resource.isPassedOn ? [cutAtSemicolons, split] : [split], resource.map(({ text }) => text))
  return resource.sent === undefined ? own : [...own, ...readingsByMiddleware(resource.sent)]
}

/** Express decodes twice, and takes a backslash for a slash once there is a space. */
const misleadsExpress = text => text.includes('%61') || (text.includes('\\') && text.includes(' '))

const isBadPath = resource => readingsOf(resource).flat().some(text => text === '.' || text === '..') ||
  misleadsExpress(resource.sent?.join() ?? '')

// Mounts

const MOUNT = { url: '/*', isMiddleware: true }

export const isMounted = (world, path) =>
  list(world.options.mounts).some(mount =>
    readingsByMiddleware(path).some(texts => partsOf(mount).every((part, at) => generously(texts[at] ?? '') === part)))

/** All that must let a method through on a path: a mount, the app's own route, both or neither. */
const guardsOn = (world, method, path) =>
  [...isMounted(world, path) ? [MOUNT] : [], ...list(routeFor(world, method, path))]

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
export function rolesOf ({ policy }, { identity, now, isLimit }) {
  const entry = identity && entryOf(policy, identity)
  const user = identity && { ...identity.attributes, ...entry.attributes, id: identity.id }
  const assignments = () => {
    if (identity === undefined) return list(composed(policy.visitors ?? []))
    if (isLimit) return list(identity.limitedTo)
    return [...list(identity.roles), ...list(entry.roles), ...list(policy.everyone)]
  }
  return assignments()
    .map(assignment => typeof assignment === 'string' ? { role: assignment } : assignment)
    .filter(({ from, until }) => (from === undefined || now >= startOf(from)) &&
      (until === undefined || now <= endOf(until)))
    .flatMap(assignment => reach(policy, assignment.role)
      .map(name => ({ name, variables: { user, role: assignment.with } })))
}

/** An id that is not listed is locked with any user whose id it is but for letter case. */
export function isLoggedOn ({ policy }, { identity }) {
  if (identity === undefined) return false
  const ids = own(policy.users, identity.id) === undefined ? Object.keys(policy.users ?? {}) : [identity.id]
  return !ids.some(id => generously(id) === generously(identity.id) && entryOf(policy, { id }).locked === true)
}

/** Rules are tried for a user who is logged on, and for a request with no logon where that `isVisitor`. */
const holdsRoles = (world, request) => request.isVisitor === true || isLoggedOn(world, request)

export const takesVisitors = route => route?.authority?.visitors === true
const seenBy = (route, request) => ({ ...request, isVisitor: request.identity === undefined && takesVisitors(route) })

/** All who must be allowed: the user and, if they have a limit, the same user with just those roles. */
const sidesOf = request => request.identity?.limitedTo === undefined || request.isLimit !== undefined
  ? [request]
  : [{ ...request, isLimit: false }, { ...request, isLimit: true }]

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
  const terms = pattern.split('/').filter(Boolean)
  const beneath = pattern.endsWith('*')
  return { beneath, terms: terms.at(-1) === '*' ? terms.slice(0, -1) : terms }
}

function patternCovers (pattern, texts, context) {
  const { terms, beneath } = termsOf(pattern)
  const read = context.deny ? generously : exactly
  if (beneath ? texts.length < terms.length : texts.length !== terms.length) return false
  return terms.every((term, at) => {
    const text = texts[at]
    if (term.startsWith(':')) return true
    if (isVariable(term)) return someValue(term, context, text, value => read(value) === read(text))
    if (term.endsWith('*')) return read(text).startsWith(read(decodeURIComponent(term.slice(0, -1))))
    return read(text) === read(decodeURIComponent(term))
  })
}

function ruleCovers (rule, method, resource, context) {
  const readings = context.deny ? readingsOf(resource) : [resource.map(({ text }) => text)]
  return list(rule.method).some(each => each === '*' || each === method || (each === 'GET' && method === 'HEAD')) &&
    list(rule.resource).some(pattern => readings.some(texts => patternCovers(composed(pattern), texts, context)))
}

/** Whether the resource rules let a user at a resource, which is a list of { kind, text }. */
export function rulesOpen (world, request, resource, needsAllow = true) {
  const covers = (rule, context) => ruleCovers(rule, request.method, resource, context)
  return holdsRoles(world, request) && !isBadPath(resource) && sidesOf(request).every(side =>
    (!needsAllow || someRule(world, side, 'allow', covers)) && !someRule(world, side, 'deny', covers))
}

export function patternsOpen (world, resource) {
  return !isBadPath(resource) && list(world.options.public).some(pattern => patternCovers(
    pattern,
    resource.map(({ text }) => text),
    {}
  ) &&
    termsOf(pattern).terms.every((term, at) => term.startsWith(':') || resource[at].kind !== 'parameter'))
}

/** Middleware may keep an escaped slash inside its segment, so on a mount that resource must be open too. */
const resourcesOf = (route, path) => [
  resourceOf(route, path),
  ...route === MOUNT ? [resourceOf({ url: '/*' }, path.map(text => text.replaceAll('/', '\\')))] : []
]

const isPublic = (world, route, path) =>
  route.authority === undefined
    ? resourcesOf(route, path).every(resource => patternsOpen(world, resource))
    : route.authority === 'public'

// Authorisation objects

const COMPARE = {
  from: (end, actual) => actual >= end,
  above: (end, actual) => actual > end,
  to: (end, actual) => actual <= end,
  below: (end, actual) => actual < end
}

function termCovers (term, actual, context) {
  if (term === '*') return true
  if (term === null) return false
  if (typeof term === 'object') {
    return Object.entries(term)
      .every(([edge, end]) => someValue(end, context, actual, each => COMPARE[edge](each, actual)))
  }
  const read = context.deny && typeof actual === 'string' ? generously : exactly
  if (typeof term === 'string' && term.endsWith('*')) return read(actual).startsWith(read(term.slice(0, -1)))
  return someValue(term, context, actual, value => read(value) === read(actual))
}

function fieldCovers (written, actual, context) {
  const isNegated = written?.not !== undefined
  const terms = list(composed(isNegated ? written.not : written))
  const isMissing = term => isVariable(term) && someValue(term, { ...context, deny: true }, '', () => false)
  if (actual === UNCHECKED) return !context.deny || terms.includes('*')
  if (actual === null && !context.deny) return !isNegated && terms.includes(null)
  if (actual === null) {
    return isNegated ? !terms.includes(null) : terms.some(term => term === null || term === '*' || isMissing(term))
  }
  // What a `not` names is matched as in a rule of the other kind.
  if (isNegated) return !terms.some(term => termCovers(term, actual, { ...context, deny: !context.deny }))
  return terms.some(term => termCovers(term, actual, context))
}

export function passes (world, request, object, values) {
  const fields = Object.entries(FIELDS[object])
  const covers = (rule, context) => rule.object === object &&
    fields.every(([field]) => fieldCovers(rule.fields[field], values[field], context))
  return holdsRoles(world, request) &&
    fields.every(([field, accepts]) => values[field] === UNCHECKED || accepts(values[field])) &&
    sidesOf(request).every(side => someRule(world, side, 'allow', covers) && !someRule(world, side, 'deny', covers))
}

// A request's way

const isOptional = route => route.authority === 'optional'
const needsLogon = (world, route, path) => !isOptional(route) && !isPublic(world, route, path)
const hasRules = (world, route, path) => route.authority !== 'authenticated' && needsLogon(world, route, path)
const checksOf = (world, route) => [...list(world.options.checks), ...list(route.authority?.checks)]

/** A wildcard route that needs no logon adds no method to a path, and makes no path known. */
export const isFallback = (world, route, path) =>
  route !== MOUNT && route.url.endsWith('*') && !needsLogon(world, route, path)

function isOpen (world, given, route, method) {
  const request = seenBy(route, given)
  if (isPublic(world, route, request.path)) return true
  const resource = resourceOf(route, request.path)
  if (isOptional(route) && request.identity === undefined) return !isBadPath(resource)
  if (route.authority === 'authenticated' || isOptional(route)) {
    if (request.identity?.limitedTo === undefined) return isLoggedOn(world, request) && !isBadPath(resource)
    return rulesOpen(world, { ...request, method, isLimit: true }, resource)
  }
  return resourcesOf(route, request.path)
    .every(each => rulesOpen(world, { ...request, method }, each, route.authority?.resource !== false)) &&
    checksOf(world, route).every(({ object, values }) => values === undefined || passes(world, request, object, values))
}

function servedOn (world, path) {
  return MOUNT_METHODS.map(method => ({
    method,
    guards: guardsOn(world, method, path).filter(route => !isFallback(world, route, path))
  }))
    .filter(({ guards }) => guards.length > 0)
}

/** An optional route is listed for a locked user too, as a public one is. Only a limit keeps it out. */
function isListed (world, request, route, method) {
  const isForAll = isOptional(route) && request.identity?.limitedTo === undefined
  return isOpen(world, isForAll ? { ...request, identity: undefined } : request, route, method)
}

export const openMethods = (world, request) => servedOn(world, request.path)
  .filter(({ guards, method }) => guards.every(route =>
    isListed(world, request, route, method))).map(({ method }) => method)

function verdictOnUnknownPath (world, request) {
  if (world.options.notFound === 'public') return { status: 404 }
  if (!isLoggedOn(world, request)) return { status: 401 }
  const covers = (rule, context) => ruleCovers(rule, request.method, resourceOf(MOUNT, request.path), context)
  const isDenied = sidesOf(request).some(side => someRule(world, side, 'deny', covers))
  return { status: world.middleware && isDenied ? 403 : 404 }
}

/** The verdict of onRequest, as { status, allow? }. 200 means that the request goes on to its route, or to middleware. */
export function verdict (world, request) {
  const { method, path } = request
  const guards = guardsOn(world, method, path)
  if (guards.length > 0 && guards.every(route => isOpen(world, request, route, method))) return { status: 200 }

  const routes = guards.length === 0 ? servedOn(world, path).flatMap(({ guards }) => guards) : guards
  if (routes.length === 0) return verdictOnUnknownPath(world, request)

  const guarded = routes.filter(route => !isPublic(world, route, path))
  if (request.identity === undefined && guards.length > 0 && guarded.every(takesVisitors)) {
    return { status: isBadPath(resourceOf(guarded[0], path)) ? 400 : 401 }
  }
  const triesLogon = guards.some(isOptional) && request.identity !== undefined
  const asksForLogon = triesLogon || routes.some(route => needsLogon(world, route, path))
  if (asksForLogon && !isLoggedOn(world, request)) return { status: 401 }
  if (guarded.some(route => isBadPath(resourceOf(route, path)))) return { status: 400 }

  const allow = openMethods(world, asksForLogon ? request : { ...request, identity: undefined }).join(', ')
  if (allow === '') return { status: 403 }
  return { status: guards.length === 0 && method === 'OPTIONS' ? 204 : 405, allow }
}

/** Whether computed checks await a request that `verdict` lets on. */
export function isConditional (world, { method, path }) {
  return guardsOn(world, method, path)
    .some(route => hasRules(world, route, path) && checksOf(world, route).some(({ values }) => values === undefined))
}

const passesChecks = (world, request, route) =>
  checksOf(world, route)
    .every(({ object, values }) => passes(world, seenBy(route, request), object, values ?? request.values[object]))

/** Whether a request gets past onRequest, where a mount's computed checks run too. */
export function isAdmitted (world, request) {
  const needsChecks = isMounted(world, request.path) && hasRules(world, MOUNT, request.path)
  return verdict(world, request).status === 200 && (!needsChecks || passesChecks(world, request, MOUNT))
}

/** What the client gets, after validation and preHandler too. 422 stands for a failure of validation. */
export function answer (world, request) {
  const first = verdict(world, request)
  if (first.status !== 200) return first
  if (!isAdmitted(world, request)) return { status: 403 }

  // The middleware of these worlds passes every request on.
  const route = routeFor(world, request.method, request.path)
  if (route === undefined) return { status: 404 }
  const isInteger = at => route.integers === true && partsOf(route.url)[at]?.startsWith(':')
  if (request.path.some((text, at) => isInteger(at) && (text === '' || !Number.isInteger(Number(text))))) {
    return { status: 422 }
  }
  const path = request.path.map((text, at) => isInteger(at) ? String(Number(text)) : text)
  const hasChanged = path.some((text, at) => text !== request.path[at])
  const isMountShut = hasChanged && isMounted(world, request.path) &&
    !isOpen(world, { ...request, path }, MOUNT, request.method)
  if (isMountShut) return { status: request.identity === undefined ? 401 : 403 }
  if (isPublic(world, route, request.path)) return first

  const stillOpen = isOpen(world, { ...request, path }, route, request.method) &&
    (!hasRules(world, route, request.path) || passesChecks(world, request, route))
  if (stillOpen) return first
  return { status: request.identity === undefined ? 401 : 403 }
}
