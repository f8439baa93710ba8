import { postgresPolicy } from 'fastify-authority/postgres'
import { answerTo, guardedApp, ok, policyOf, until } from '../helpers.js'

/** A policy that opens one room to `ana`. */
export const opening = room => policyOf([`GET /rooms/${room}`])

/** An app of rooms that follows a database, given as a connection string or as the options of `postgresPolicy()`. */
export async function appOn (t, options) {
  const policy = postgresPolicy(typeof options === 'string' ? { connectionString: options } : options)
  const app = await guardedApp(t, { policy })
  return app.get('/rooms/:room', ok)
}

export const enter = (app, room) => answerTo(app, `GET /rooms/${room}`, 'ana')

export const reaches = (app, revision, patience) =>
  until(() => app.authority.status().revision === String(revision) && !app.authority.status().error, patience)

export const reports = (app, error) => until(() => error.test(app.authority.status().error ?? ''))
