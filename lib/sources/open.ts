import { hash } from 'node:crypto'
import { resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { InvalidPolicy } from '../errors.js'
import type { PolicyDocument } from '../policy/document.js'
import { kAddress, kOpen } from './source.js'
import type { Log, PolicySource, Revision, Source } from './source.js'
import { TextFile } from './text-file.js'

/** The source that the `policy` option names. */
export function openSource (policy: string | URL | PolicyDocument | PolicySource, watch: boolean, log: Log): Source {
  if (typeof policy === 'string' || policy instanceof URL) return fileSource(policy, watch)
  return kOpen in policy ? policy[kOpen](log) : documentSource(policy)
}

/** What the `policy` option names, in a form that is deeply equal for two that name the same. */
export function addressOf (policy: string | URL | PolicyDocument | PolicySource): unknown {
  if (typeof policy === 'string') return resolve(policy)
  if (policy instanceof URL) return fileURLToPath(policy)
  return kAddress in policy ? policy[kAddress]() : policy
}

function fileSource (path: string | URL, watch: boolean): Source {
  const file = new TextFile(path, InvalidPolicy)
  function revisionOf (text: string): Revision {
    return { id: hash('sha256', text).slice(0, 16), written: { name: file.name, text } }
  }
  return {
    read: async () => revisionOf(await file.read()),
    follow (offer) {
      if (!watch) return
      file.follow(async read => await offer(async () => {
        const text = await read()
        return text === undefined ? undefined : revisionOf(text)
      }))
    },
    close: () => file.close()
  }
}

/** The app may change its object and reload, so each reading is a revision of its own. */
function documentSource (document: PolicyDocument): Source {
  let readings = 0
  return { read: async () => ({ id: String(++readings), written: { document } }) }
}
