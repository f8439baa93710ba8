import { InvalidPolicy } from '../errors.js'
import type { Policy } from '../guard/rules/policy.js'
import { compilePolicy } from '../load/policy/compile.js'
import type { Objects } from '../load/policy/read-rules.js'
import { TextFile } from '../load/sources/text-file.js'

/** Reads a policy as the server would. Without the app's `objects`, any object and field passes. */
export async function readPolicy (file: string, objects: Objects): Promise<Policy> {
  return compilePolicy({ name: file, text: await new TextFile(file, InvalidPolicy).read() }, objects)
}
