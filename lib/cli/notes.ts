import type { Subject } from '../decision/subject.js'
import type { Policy } from '../policy/model.js'
import { didYouMean, quote } from '../policy/text.js'
import type { Routes } from '../routing/routes.js'
import type { App } from './app/manifest.js'

// Notes on an answer that several commands share. Each gives a list, which is empty with nothing to say.

export function assumedNotes (app: App | undefined, { methods }: Routes): string[] {
  if (app !== undefined) return []
  return [`Without --app, this assumes a guarded route with no checks on every path, for ${methods.join(', ')}.`]
}

export function middlewareNotes ({ settings }: Routes): string[] {
  if (settings.middleware !== 'unlisted') return []
  return ['The app can mount middleware and lists no "mounts", so middleware may answer wherever the guard lets a request go on, on a path with no route too.']
}

export function unlistedNotes (subject: Subject | undefined, { users }: Policy): string[] {
  if (subject === undefined) return []
  const { id, roles = [] } = subject.identity
  if (users.has(id) || roles.length > 0) return []
  return [`The policy does not list the user ${quote(id)}${didYouMean(id, users.keys(), '.')}`]
}
