import type { FastifyError, FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import { CONTENT_SECURITY_POLICY, layout } from './html.js'
import { Problem } from './problem.js'
import { HOME } from './store.js'
import { problem } from './views.js'
import type { View } from './views.js'

/** Sends a view: as a page to a browser, and as JSON to anything else. */
export function show (reply: FastifyReply, view: View): void {
  if (view.isNew === true) reply.code(201).header('location', view.url)
  reply.headers({
    'cache-control': 'no-store',
    'content-security-policy': CONTENT_SECURITY_POLICY,
    'x-content-type-options': 'nosniff'
  })
  if (reply.request.headers.accept?.includes('text/html') !== true) reply.send(view.json)
  else reply.type('text/html; charset=utf-8').send(layout(reply.request.authority, view))
}

/** Takes forms, but not from other sites, and shows errors as pages. */
export function serveBrowsers (shop: FastifyInstance): void {
  shop.addContentTypeParser('application/x-www-form-urlencoded', { parseAs: 'string' }, (_request, body, done) => {
    done(null, Object.fromEntries(new URLSearchParams(body as string)))
  })

  // A browser sends Basic credentials whichever site's form it posts.
  shop.addHook('onRequest', async request => {
    if (!['GET', 'HEAD'].includes(request.method) && isCrossSite(request)) throw new Problem(403, 'A request from another site may change nothing here')
  })

  shop.setNotFoundHandler(() => { throw new Problem(404, 'There is no such page here') })

  shop.setErrorHandler<FastifyError>((error, request, reply) => {
    const { statusCode = 500 } = error
    if (statusCode >= 500) throw error
    show(reply.code(statusCode), problem(statusCode, error, pathOf(request)))
  })
}

/** A browser says where a request comes from, in one header or the other. A program such as curl sends neither. */
function isCrossSite ({ headers: { 'sec-fetch-site': site, origin }, host }: FastifyRequest): boolean {
  if (site !== undefined) return site !== 'same-origin' && site !== 'none'
  return origin !== undefined && URL.parse(origin)?.host !== host
}

/** The route with its parameters filled in, so that no link is made from the raw URL. */
function pathOf ({ routeOptions, params }: FastifyRequest): string {
  const path = routeOptions.url?.replace(/:(\w+)/g, (_match, name: string) => encodeURIComponent((params as Record<string, string>)[name]!))
  return path?.replace(/\/?$/, '/') ?? HOME
}
