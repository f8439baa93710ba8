import { METHODS } from 'node:http'
import { assumedRoutes } from '../analysis/assumed.js'
import { Misread } from '../policy/faults.js'
import type { Policy } from '../policy/model.js'
import { didYouMean, fold, quote } from '../policy/text.js'
import { targetOf } from '../routing/target.js'
import type { Target } from '../routing/target.js'
import { readTemplate } from '../routing/template.js'
import type { Template } from '../routing/template.js'
import { undecided } from '../routing/undecided.js'
import type { App } from './app/manifest.js'

export interface Request { method: string, url: string, version: string | undefined }

const SUGGESTED_METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE', 'HEAD', 'OPTIONS']

/** Reads a request as someone typed it. One that would never reach the guard is refused, as any answer is a guess. */
export function readRequest (typed: string, url: string, version: string | undefined, app: App | undefined): Request {
  const method = typed.toUpperCase()
  if (!METHODS.includes(method)) {
    throw new Misread(`${quote(typed)} is not an HTTP method${didYouMean(typed, SUGGESTED_METHODS)}`)
  }
  const isAbsolute = /^https?:\/\//.test(url) && URL.canParse(url)
  if (!url.startsWith('/') && !isAbsolute) {
    throw new Misread(`the URL ${quote(url)} must start with "/", "http://" or "https://"`)
  }
  try {
    decodeURIComponent(pathOf(url))
  } catch {
    throw new Misread(`the URL ${quote(url)} has a "%" that starts no UTF-8 escape; write %25 for the character`)
  }
  const request = { method, url, version }
  if (app !== undefined && liesOutside(app, request)) {
    throw new Misread(`${quote(url)} lies outside ${quote(app.prefix)}, where the guard is registered; ` +
      'a URL includes the prefix')
  }
  return request
}

function liesOutside ({ prefix, routes }: App, { method, url, version }: Request): boolean {
  if (fits(url, readTemplate(`${prefix}/*`))) return false
  return targetOf(routes, method, url, { version }).served.length === 0
}

/** The request on the app's routes, or without an app on assumed ones. */
export function targetFor ({ method, url, version }: Request, app: App | undefined, policy: Policy): Target {
  return targetOf(app?.routes ?? assumedRoutes(policy, method), method, url, { version })
}

function pathOf (url: string): string {
  return url.replace(/^https?:\/\/[^/?#]*|[?#].*/gs, '')
}

/** Whether a route of this template might serve the URL, under any router options. */
export function fits (url: string, template: Template): boolean {
  const steps = pathOf(url).split('/').filter(Boolean).map(segment => fold(decodeURIComponent(segment)))
  return undecided({ source: url, steps, beneath: false, generous: true }, template) !== undefined
}
