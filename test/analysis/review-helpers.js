import { Routes } from '../../dist/decision/routes.js'
import { compilePolicy } from '../../dist/policy/compile.js'
import '../validator.js'
import { readPublicPattern } from '../../dist/policy/pattern.js'
import { rule } from '../helpers.js'

export const NOW = Date.parse('2027-02-01')

/** Routes from `'GET /a'`, or from `['GET /a', { access, checks, constraints }]`. */
export function routesOf (lines, { routerOptions = {}, open = [] } = {}) {
  const routes = new Routes({ routerOptions, public: open.map(readPublicPattern), notFound: 'authenticated' })
  for (const [line, more] of lines.map(each => [each].flat())) {
    const [method, url] = line.split(' ')
    routes.add({ method, url, access: 'rules', configured: more?.access !== undefined, checks: [], constraints: {}, ...more })
  }
  return routes
}

export const role = (allow = [], deny = [], includes = []) => ({ allow: allow.map(rule), deny: deny.map(rule), includes })

export const compiled = document => compilePolicy({ document }, undefined)
