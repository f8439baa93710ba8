import { hash } from 'node:crypto'
import { resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { InvalidPolicy, asError } from '../../errors.js'
import type { MaybePromise } from '../../guard/helpers.js'
import type { PolicyDocument } from '../policy/document.js'
import { kAddress, kOpen, type Log, type PolicySource, type Revision, type Source } from './source.js'
import { TextFile } from './text-file.js'

export type PolicyOption = string | URL | PolicyDocument | (() => MaybePromise<PolicyDocument>) | PolicySource

/** The source that the `policy` option names. */
export function openSource (policy: PolicyOption, watch: boolean, log: Log): Source {
  if (typeof policy === 'string' || policy instanceof URL) return fileSource(policy, watch)
  if (typeof policy === 'function') return functionSource(policy)
  // The app may change its object and reload, so each reading is a revision of its own, as a function's answer is.
  return kOpen in policy ? policy[kOpen](log) : functionSource(() => policy)
}

/** What the `policy` option names, in a form that is deeply equal for two that name the same. */
export function addressOf (policy: PolicyOption): unknown {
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

function functionSource (policy: () => MaybePromise<PolicyDocument>): Source {
  let calls = 0
  async function read (): Promise<Revision> {
    const id = String(++calls)
    try {
      return { id, written: { document: await policy() } }
    } catch (thrown) {
      throw asError(thrown)
    }
  }
  return { read, mayHang: true }
}
