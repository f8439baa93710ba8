import { open, readlink, realpath, rename, rm, stat, type FileHandle } from 'node:fs/promises'
import { dirname, resolve } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { BadInput } from '../bad-input.js'
import { printError } from '../output.js'

const LOCK_TRIES = 100
const LOCK_PAUSE_MS = 50

const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException).code

/**
 * Replaces a file atomically with what `content` gives, and keeps its mode, its owner and any symlink to it.
 * The new file is also the lock, so `content` may read the old one: two runs at once cannot lose an edit.
 */
export async function rewrite (file: string, content: () => Promise<string>): Promise<void> {
  try {
    const target = await targetOf(file)
    const draft = `${target}.lock`
    const handle = await lock(draft)
    try {
      await handle.writeFile(await content())
      await inherit(handle, target)
      await handle.sync()
      await handle.close()
      await rename(draft, target)
    } catch (error) {
      await handle.close()
      await rm(draft, { force: true })
      throw error
    }
  } catch (error) {
    const isSystemError = 'syscall' in (error as object)
    throw isSystemError ? new BadInput(`${file} cannot be replaced: ${(error as Error).message}`) : error
  }
}

/** Where symlinks lead, even if nothing is there yet. */
async function targetOf (path: string): Promise<string> {
  try {
    return await realpath(path)
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') throw error
    const link = await readlink(path).catch(() => undefined)
    return link === undefined ? path : await targetOf(resolve(await realpath(dirname(path)), link))
  }
}

async function lock (draft: string): Promise<FileHandle> {
  for (let tries = 0; tries < LOCK_TRIES; tries++) {
    try {
      return await open(draft, 'wx', 0o600)
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') throw error
    }
    await sleep(LOCK_PAUSE_MS)
  }
  throw new BadInput(`${draft} exists; if no other run is changing the file, remove it`)
}

async function inherit (handle: FileHandle, target: string): Promise<void> {
  const old = await stat(target).catch(() => undefined)
  if (old === undefined) return
  await handle.chown(old.uid, old.gid).catch(async () => {
    await handle.chown(-1, old.gid).catch(() => {})
    printError(`warning: the owner or group of ${target} could not be kept; see that the server can still read it`)
  })
  await handle.chmod(old.mode & 0o7777)
}
