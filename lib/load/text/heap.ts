import { getHeapStatistics, setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'

const MEGABYTE = 1024 * 1024
/** V8 ends a process in which collections keep leaving more than this share of the heap in use. */
const FULL = 0.8
/** Garbage counts as used too. It is collected only past this share, so that each collection gains some room. */
const WORTH_COLLECTING = 0.9
/** The new space is three semi-spaces. This is the usual size of one. */
const SEMI_SPACE_MB = 16

/** The bytes that lasting objects may take, which is what `--max-old-space-size` sets. */
export const HEAP_LIMIT = oldSpaceOf(
  getHeapStatistics().heap_size_limit,
  [process.env.NODE_OPTIONS, ...process.execArgv].join(' ')
)

/** Whether the heap can take so many more bytes. Before it says no, it collects the garbage. */
export function hasRoomFor (bytes: number): boolean {
  if (getHeapStatistics().used_heap_size + bytes <= HEAP_LIMIT * WORTH_COLLECTING) return true
  collectGarbage()
  return getHeapStatistics().used_heap_size + bytes <= HEAP_LIMIT * FULL
}

/** V8 tells only the limit of the old and the new space together, so Node's flags must say how that is shared. */
export function oldSpaceOf (wholeLimit: number, flags: string): number {
  const oldSpace = (megabytesOf('old', flags) ?? Infinity) * MEGABYTE
  const newSpace = 3 * (megabytesOf('semi', flags) ?? SEMI_SPACE_MB) * MEGABYTE
  return Math.min(oldSpace, wholeLimit - newSpace)
}

/** The size that the flags give a space. The last one wins, and 0 leaves the choice to V8. */
function megabytesOf (space: 'old' | 'semi', flags: string): number | undefined {
  const sizes = [...flags.replaceAll('_', '-').matchAll(new RegExp(`--max-${space}-space-size=(\\d+)`, 'g'))]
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
