import { METHODS } from 'node:http'
import { Misread, quote } from '../errors.js'
import { positionsToTest } from '../guard/request/pattern-on-route.js'
import { readTemplate, type Template } from '../guard/request/template.js'
import { fold } from '../guard/rules/text.js'
import { didYouMean } from '../load/suggestions.js'
import { prefixesOf, type App } from './app/app.js'
import { arrivalOf, type Request } from './app/arrival.js'

export type { Request }

const SUGGESTED_METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE', 'HEAD', 'OPTIONS']

/** Reads a request as someone typed it. One that the policy has no say in is refused, as it is likely a slip. */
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
  if (app !== undefined) refuseStray(request, app)
  return request
}

function refuseStray (request: Request, { server, guards }: App): void {
  const { guard, spec, target } = arrivalOf(server, request)
  const isOurs = guard?.policy === guards[0]!.policy
  const isKnownPath = spec !== undefined || target.served.length > 0
  if (isKnownPath && (isOurs || guard === undefined)) return

  const url = quote(request.url)
  if (!guards.some(({ prefix }) => fits(request.url, readTemplate(`${prefix}/*`)))) {
    const prefixes = prefixesOf(guards).join(', ')
    throw new Misread(`${url} lies outside ${prefixes}, where the guard is registered; a URL includes the prefix`)
  }
  if (guard !== undefined && !isOurs) {
    throw new Misread(`${url} is judged by the guard at ${quote(guard.prefix || '/')}, which has another policy`)
  }
}

function pathOf (url: string): string {
  return url.replace(/^https?:\/\/[^/?#]*|[?#].*/gs, '')
}

/** Whether a route of this template might serve the URL, under any router options. */
export function fits (url: string, template: Template): boolean {
  const steps = pathOf(url).split('/').filter(Boolean).map(segment => fold(decodeURIComponent(segment)))
  return positionsToTest({ source: url, steps, beneath: false, generous: true }, template) !== undefined
}
