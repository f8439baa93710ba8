import { holdsAtAll } from '../../ask/menus.js'
import { mountsMeeting } from '../../describe/mounts.js'
import type { Route } from '../../guard/request/route.js'
import { byMethod, type Routes } from '../../guard/request/router.js'
import { DUMMY, accepts, type Check } from '../../guard/rules/object.js'
import type { Effect, ObjectRule, Policy, Role, Rule } from '../../guard/rules/policy.js'
import { Engine } from '../../guard/user/engine.js'
import type { Subject } from '../../guard/user/subject.js'
import { judgeCheck } from '../../guard/verdict/checks.js'
import { allows } from '../../guard/verdict/status.js'
import { perOf } from '../../load/policy/per.js'
import { ascending } from '../analysis/lists.js'
import { withMountsApplied } from '../analysis/mounts.js'
import { within } from '../analysis/search/classes.js'
import { findGain } from '../analysis/search/gain.js'
import {
  FULL_ACCESS, NO_ACCESS, identityOf, policyFor, rightsOf, type Holder, type Rights
} from '../analysis/search/rights.js'
import { variablesInFields, variablesInRule } from '../../load/policy/variables.js'
import { searchedRoutesOf, type SearchedRoute } from '../analysis/search/searched-route.js'
import { UnnamedValues } from '../analysis/search/unnamed-values.js'
import { targetInWords } from '../analysis/words.js'
import { withinOwn } from './own-organisation.js'

interface MatrixRule { effect: Effect, role: string, place: string, text: string }

export interface Cell {
  /** `partial`: for some of the route's resources, or for some of a check's values. */
  access: 'full' | 'partial' | 'none'
  /** Those that bear on the route, as indexes into the matrix's `rules`. */
  rules: number[]
  /** The roles of `everyone` give this much by themselves. */
  everyone?: true
}

export interface Row {
  method: string
  route: string
  /** Its host or version constraint, in words. */
  constraint?: string | undefined
  /** It stands for middleware. */
  mount?: true
  /** The mounts that guard it too, or a part of it. A part is no more open than the mount's own row says. */
  under?: string[]
  /** Why it needs no role. Such a row has no cells. */
  open?: 'public' | 'optional' | 'authenticated' | 'unguarded' | undefined
  /** The `public` patterns that open a part of it. */
  openings: string[]
  /** The objects that it checks. */
  checks: string[]
  cells: Cell[]
}

export interface Matrix {
  roles: Array<{ name: string, description: string | undefined, everyone: boolean, per?: string, visitors?: true }>
  rows: Row[]
  rules: MatrixRule[]
}

const VISITORS = { name: '-', description: 'A request with no logon', everyone: false, visitors: true } as const

/** That of visitors has no role. */
interface Column { rights: Rights, subject: Subject, role?: Role }

/**
 * What a holder of each role may do on each route: with the roles that it includes, and those that `everyone` has at
 * the time `at`. The routes that are `unguarded` get rows too.
 */
export function matrix (policy: Policy, declared: Routes, at: number, unguarded: readonly Route[] = []): Matrix {
  const routes = withMountsApplied(declared)
  const engine = new Engine(policyFor('everyone', policy), { clock: () => at })
  const columnOf = (holder: Holder, judging: Engine = engine): Column =>
    ({ rights: rightsOf(judging, holder), subject: judging.subject(identityOf(holder, {})) })
  const columns = [...policy.roles.values()].map((role): Column => ({ ...columnOf({ kind: 'role', name: role.name }), role }))
  const hasVisitors = policy.visitors.length > 0
  if (hasVisitors) columns.push(columnOf({ kind: 'visitors' }))
  const everyone = columnOf({ kind: 'everyone' })
  const unnamed = new UnnamedValues([policy], routes)
  // Checks are judged apart, as their values may not be known.
  const sites = searchedRoutesOf(routes, spec => ({ ...spec, checks: [] }))
  const indexes = new Map<Rule, number>()
  function indexOf (rule: Rule): number {
    if (!indexes.has(rule)) indexes.set(rule, indexes.size)
    return indexes.get(rule)!
  }

  function accessOf (column: Column, route: Route, forms: SearchedRoute[]): Cell['access'] {
    const { role } = column
    const per = role && perOf(role)
    // A constant check that names one organisation passes only for its members.
    const namesOne = route.constantChecks.some(({ values }) => Object.hasOwn(values!, per!) && values![per!] !== DUMMY)
    if (per === undefined || namesOne) return accessIn(route, forms, column, unnamed)
    const roles = new Map([[role!.name, withinOwn(role!, per, route)]])
    const judging = new Engine({ ...engine.policy, roles }, { clock: () => at })
    return accessIn(route, forms, columnOf({ kind: 'role', name: role!.name }, judging), unnamed)
  }

  function cellsOf (route: Route, forms: SearchedRoute[]): Cell[] {
    const common = { access: accessIn(route, forms, everyone, unnamed), rules: rulesOf(route, forms, everyone) }
    return columns.map(column => {
      const access = accessOf(column, route, forms)
      const rules = rulesOf(route, forms, column)
      // Another assignment of the same role may give its variables other values.
      const isShared = (rule: Rule): boolean => common.rules.includes(rule) && !hasRoleVariable(rule)
      const addsNothing = access === 'full' || rules.every(isShared)
      const isCommon = column.role !== undefined && access !== 'none' && access === common.access && addsNothing
      return { access, rules: rules.map(indexOf), ...isCommon && { everyone: true } }
    })
  }

  const rows = routes.all.map((route): Row => {
    const forms = sites.filter(site => site.declared === route)
    const open = opennessOf(route, forms, unnamed)
    const row = bareRow(route, open, routes)
    if (open !== undefined) return row
    return {
      ...row,
      openings: route.openings.map(({ pattern }) => pattern.source),
      checks: [...new Set(route.spec.checks.map(({ object }) => object.name))],
      cells: cellsOf(route, forms)
    }
  })
  for (const route of unguarded) rows.push(bareRow(route, 'unguarded', routes))

  const ofEveryone = new Set(everyone.subject.inForce.map(({ role }) => role.name))
  return {
    roles: columns.map(({ role }) => {
      if (role === undefined) return VISITORS
      const { name, description } = role
      const per = perOf(role)
      return { name, description, everyone: ofEveryone.has(name), ...per !== undefined && { per } }
    }),
    rows: withoutTwins(rows).sort((a, b) => byRoute(a.route, b.route) || byMethod(a.method, b.method)),
    rules: [...indexes.keys()].map(rule => (
      { effect: rule.effect, role: rule.role, place: rule.place, text: targetInWords(rule) }
    ))
  }
}

function bareRow (route: Route, open: Row['open'], routes: Routes): Row {
  const { method, url } = route.spec
  const empty = { openings: [], checks: [], cells: [] }
  return { method, route: url, constraint: constraintOf(route), open, ...middlewareOf(route, routes), ...empty }
}

function hasRoleVariable (rule: Rule): boolean {
  return variablesInRule(rule).some(({ scope }) => scope === 'role')
}

/** A route that is declared public has no sites, so it passes the first test too. */
function opennessOf (route: Route, forms: SearchedRoute[], unnamed: UnnamedValues): Row['open'] {
  // Where public patterns cover a whole route, even full access gains nothing over none.
  const isWhollyPublic = (site: SearchedRoute): boolean =>
    site.route.openings.length > 0 && findGain(site, { from: NO_ACCESS, to: FULL_ACCESS, unnamed }) === undefined
  if (forms.every(isWhollyPublic)) return 'public'
  return route.access === 'authenticated' || route.access === 'optional' ? route.access : undefined
}

function accessIn ({ spec }: Route, forms: SearchedRoute[], { rights, subject }: Column, unnamed: UnnamedValues): Cell['access'] {
  const gains = (from: Rights, to: Rights): boolean =>
    forms.some(site => findGain(site, { from, to, unnamed, plainOnly: true }) !== undefined)
  const checks = spec.checks.map(check => passes(check, subject))
  if (checks.includes('none') || !gains(NO_ACCESS, rights)) return 'none'
  return checks.includes('partial') || gains(rights, FULL_ACCESS) ? 'partial' : 'full'
}

/** Whether a role passes a check for all, some or none of its values and holders. */
function passes (check: Check, subject: Subject): Cell['access'] {
  const { object, values } = check
  const rules = objectRulesOf(check, subject)
  const isVaried = rules.some(rule => variablesInFields(rule).length > 0)
  if (values !== undefined && !isVaried) return allows(judgeCheck(object, values, subject)) ? 'full' : 'none'
  if (!holdsAtAll(object, subject)) return 'none'
  const isWhole = ({ fields }: ObjectRule): boolean =>
    [...fields].every(([name, { hasAny, hasNull }]) => hasAny && (hasNull || !accepts(object.fields[name]!, null)))
  return rules.every(({ effect }) => effect === 'allow') && rules.some(isWhole) ? 'full' : 'partial'
}

function objectRulesOf ({ object }: Check, { inForce }: Subject): ObjectRule[] {
  return inForce.flatMap(({ role }) => role.objectRules.filter(rule => rule.object === object.name))
}

function rulesOf (route: Route, forms: SearchedRoute[], { rights, subject }: Column): Rule[] {
  if (subject.identity === undefined && !route.mayLackLogon) return []
  const { allows, denies, depth } = rights.rulesOn(route)
  const classes = forms.flatMap(site => site.classes(depth))
  const resourceRules = [...allows, ...denies].flatMap(pattern => {
    const { rule } = pattern
    if (rule === undefined) return []
    const coversSome = classes.some(slots => [...within(slots, pattern, rule.effect === 'deny')].length > 0)
    return coversSome ? rule : []
  })
  const objectRules = route.spec.checks.flatMap(check => objectRulesOf(check, subject))
  return [...new Set([...resourceRules, ...objectRules])]
}

function middlewareOf (route: Route, routes: Routes): Pick<Row, 'mount' | 'under'> {
  if (route.spec.mount) return { mount: true }
  const under = mountsMeeting(route, routes).map(({ spec }) => spec.url)
  return under.length === 0 ? {} : { under }
}

function constraintOf ({ spec: { constraints } }: Route): string | undefined {
  if (constraints === 'custom') return 'custom constraint'
  const given = Object.entries(constraints).filter(([, value]) => value !== undefined)
  return given.length === 0 ? undefined : given.map(([name, value]) => `${name} ${String(value)}`).join(', ')
}

/** Leaves out a row that says the same as its twin: HEAD beside GET, and /a/ beside /a. */
function withoutTwins (rows: Row[]): Row[] {
  const keyOf = (row: Row): string => JSON.stringify({ ...row, cells: row.cells.map(({ access }) => access) })
  const keys = new Set(rows.map(keyOf))
  function hasTwin (row: Row): boolean {
    if (row.method === 'HEAD' && keys.has(keyOf({ ...row, method: 'GET' }))) return true
    return /.\/$/.test(row.route) && keys.has(keyOf({ ...row, route: row.route.slice(0, -1) }))
  }
  return [...new Map(rows.filter(row => !hasTwin(row)).map(row => [keyOf(row), row])).values()]
}

/** A route comes just before those beneath it. */
function byRoute (a: string, b: string): number {
  return ascending(a.replaceAll('/', '\0'), b.replaceAll('/', '\0'))
}
