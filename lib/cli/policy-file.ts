import { InvalidPolicy } from '../errors.js'
import { compilePolicy } from '../policy/compile.js'
import type { Policy } from '../policy/model.js'
import type { Objects } from '../policy/rules.js'
import { loadValidator } from '../policy/validator.js'
import { TextFile } from '../sources/text-file.js'

/** Reads a policy as the server would. Without the app's `objects`, any object and field passes. */
export async function readPolicy (file: string, objects: Objects): Promise<Policy> {
  await loadValidator()
  return compilePolicy({ name: file, text: await new TextFile(file, InvalidPolicy).read() }, objects)
}
