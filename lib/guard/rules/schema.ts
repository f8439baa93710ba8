import type { Check } from 'typebox/schema'
import { isStandard, passesUnchanged } from './standard-schema.js'

// TypeBox's validator takes as long to import as Fastify does, and longer over one value than all the rest of a check.
// So the commonest keywords are tested here. A schema with any other is left to TypeBox whole.

type Test = (value: unknown) => boolean

interface PlainSchema {
  type?: unknown
  const?: unknown
  enum?: unknown[]
  anyOf?: object[]
  minimum?: number
  maximum?: number
}

const KEYWORDS = ['type', 'const', 'enum', 'anyOf', 'minimum', 'maximum']
const ANNOTATIONS = ['title', 'description', 'default', 'examples', '~kind', '~optional', '~readonly']

/** Whatever its schema says, a field holds only these. */
function isScalar (value: unknown): boolean {
  return typeof value === 'string' || typeof value === 'boolean' || value === null || Number.isFinite(value)
}

const TYPES = new Map<unknown, Test>([
  [undefined, isScalar],
  ['string', value => typeof value === 'string'],
  ['number', value => Number.isFinite(value)],
  ['integer', value => Number.isInteger(value)],
  ['boolean', value => typeof value === 'boolean'],
  ['null', value => value === null]
])

const tests = new WeakMap<object, Test>()
let typeBoxCheck: typeof Check | undefined

/** Call it before a policy that names these objects is compiled. */
export async function loadValidatorFor (
  objects: ReadonlyArray<{ fields: Readonly<Record<string, object>> }>
): Promise<void> {
  const schemas = objects.flatMap(({ fields }) => Object.values(fields))
  if (!schemas.every(schema => isStandard(schema) || isPlain(schema))) typeBoxCheck = (await import('typebox/schema')).Check
}

/** The test of whether a field with this schema may hold a value. */
export function testOf (schema: object): Test {
  let test = tests.get(schema)
  if (test === undefined) {
    test = newTest(schema)
    tests.set(schema, test)
  }
  return test
}

function newTest (schema: object): Test {
  if (isStandard(schema)) return value => isScalar(value) && passesUnchanged(schema, value)
  return isPlain(schema) ? plainTest(schema) : value => isScalar(value) && typeBoxCheck!(schema, value)
}

function isPlain (schema: PlainSchema): boolean {
  // TypeBox keeps a refinement under a key that is not enumerable.
  const keys = Object.getOwnPropertyNames(schema)
  if (!keys.every(key => KEYWORDS.includes(key) || ANNOTATIONS.includes(key))) return false
  return TYPES.has(schema.type) && (schema.anyOf ?? []).every(branch => typeof branch === 'object' && isPlain(branch))
}

function plainTest (schema: PlainSchema): Test {
  const { enum: choices, minimum, maximum } = schema
  const branches = schema.anyOf?.map(plainTest)
  const parts = [TYPES.get(schema.type)!]
  if ('const' in schema) parts.push(value => value === schema.const)
  if (choices !== undefined) parts.push(value => choices.includes(value))
  if (branches !== undefined) parts.push(value => branches.some(test => test(value)))
  if (minimum !== undefined) parts.push(value => typeof value !== 'number' || value >= minimum)
  if (maximum !== undefined) parts.push(value => typeof value !== 'number' || value <= maximum)
  return parts.reduce((first, second) => value => first(value) && second(value))
}
