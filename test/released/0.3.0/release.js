import Fastify from 'fastify'
import { z } from 'zod'
import { defineAuthObject } from 'fastify-authority'
import * as earlier from '../0.2.0/release.js'

export { NOW, Refund } from '../0.2.0/release.js'
export const ENTRIES = [...earlier.ENTRIES, 'fastify-authority/prisma', 'fastify-authority/mongo']
export const POLICIES = [...earlier.POLICIES, 'organisations.yaml']

const Project = defineAuthObject('PROJECT', { org: z.string(), shared: z.boolean() })
const ok = async () => 'ok'

/** The app of 0.2.0, with what 0.3.0 added: organisations, a route for visitors, and fields in zod. */
export async function shop (options, app = Fastify()) {
  await earlier.shop({ objects: [earlier.Refund, earlier.Note, Project], ...options }, app)
  app.get('/showcase', { config: { authority: { visitors: true } } }, ok)
  app.route({ method: ['GET', 'DELETE'], url: '/orgs/:org/projects/:id', handler: ok })
  app.post('/projects', { config: { authority: { resource: false, checks: [Project.check(({ body }) => body)] } } }, ok)
  return app
}

export const REQUESTS = [
  ...earlier.REQUESTS,
  'GET /showcase',
  'GET /orgs/acme/projects/1',
  'GET /orgs/bolt/projects/1',
  'DELETE /orgs/acme/projects/1',
  'POST /projects {"org":"acme","shared":false}',
  'POST /projects {"org":"bolt","shared":true}'
]

const PROJECTS = ['acme', 'bolt'].flatMap(org => [true, false].map(shared => ({ org, shared })))

/** Each user's menus and rows, with no limit and with a read-only key. */
export function ask (app) {
  const identities = ['ana', 'ben', 'cem'].flatMap(id => [{ id }, { id, limitedTo: ['read-only'] }])
  return identities.map(identity => app.authority.profile(identity)).map(profile => ({
    menus: profile.routes().map(route => JSON.stringify(route)),
    rows: JSON.stringify(PROJECTS.filter(profile.filter(Project).matches)),
    conditionInAcme: JSON.stringify(profile.filter(Project, { org: 'acme' }).condition)
  }))
}

const SHOP = `--app shop.manifest.json --at ${earlier.NOW}`

export const COMMAND_LINES = [
  ...earlier.COMMAND_LINES,
  `lint organisations.yaml --strict ${SHOP}`,
  `explain organisations.yaml - GET /showcase ${SHOP}`,
  `explain organisations.yaml ana DELETE /orgs/acme/projects/1 --limited-to read-only ${SHOP}`,
  `who organisations.yaml DELETE /orgs/acme/projects/1 ${SHOP}`,
  `what organisations.yaml ben ${SHOP}`,
  `diff lists.yaml organisations.yaml ${SHOP}`,
  `matrix organisations.yaml ${SHOP}`
]
