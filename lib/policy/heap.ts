import { getHeapStatistics, setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'

const MEGABYTE = 1024 * 1024
/** V8 ends a process in which collections keep leaving more than this share of the heap in use. */
const FULL = 0.8
/** Garbage counts as used too. It is collected only past this share, so that each collection gains some room. */
const WORTH_COLLECTING = 0.9
/** V8 counts three semi-spaces for new objects into its limit. This is the size of one, unless a flag sets it. */
const SEMI_SPACE_MB = 16

/** Whether the heap can take so many more bytes. Before it says no, it collects the garbage. */
export function hasRoomFor (bytes: number): boolean {
  if (getHeapStatistics().used_heap_size + bytes <= heapLimit() * WORTH_COLLECTING) return true
  collectGarbage()
  return getHeapStatistics().used_heap_size + bytes <= heapLimit() * FULL
}

let limit: number | undefined

/** The bytes that lasting objects may take, which is what `--max-old-space-size` sets. */
export function heapLimit (): number {
  if (limit === undefined) {
    const newSpace = 3 * (megabytesOf('semi') ?? SEMI_SPACE_MB) * MEGABYTE
    const oldSpace = (megabytesOf('old') ?? Infinity) * MEGABYTE
    limit = Math.min(oldSpace, getHeapStatistics().heap_size_limit - newSpace)
  }
  return limit
}

/** The size that Node's flags give a space. The last one wins, and 0 leaves the choice to V8. */
function megabytesOf (space: 'old' | 'semi'): number | undefined {
  const flags = [process.env.NODE_OPTIONS, ...process.execArgv].join(' ').replaceAll('_', '-')
  const sizes = [...flags.matchAll(new RegExp(`--max-${space}-space-size=(\\d+)`, 'g'))]
  return Number(sizes.at(-1)?.[1]) || undefined
}

let gc: (() => void) | undefined = globalThis.gc

/** Node has no call for this. V8 gives one to any context that is made while its flag is on. */
function collectGarbage (): void {
  if (gc === undefined) {
    setFlagsFromString('--expose-gc')
    gc = runInNewContext('gc') as () => void
    setFlagsFromString('--no-expose-gc')
  }
  gc()
}
