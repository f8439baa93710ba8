import { quote } from '../../errors.js'
import type { Shape } from '../policy/policy-schema.js'
import { didYouMean, nearest } from '../suggestions.js'
import type { Faults } from './faults.js'
import type { List, Mapping, Node, Scalar } from './tree.js'

/** By spelling alone, these would be taken for ACL and HEAD. */
const METHOD_MEANT = new Map([['ALL', '*'], ['ANY', '*'], ['READ', 'GET']])

/** Keys that are right elsewhere, by the title of the mapping in which they are wrong. */
const MISPLACED = new Map([
  ['not in a range', '"not" must be a field\'s whole value, as in { not: [a, b] }. It cannot stand in a list, where it would cover nearly everything, beside a range\'s ends, or in another "not"']
])

/**
 * Notes each place where a tree departs from its schema. A validator would not do: its errors have no line, and name
 * every branch of a union that did not fit.
 */
export function checkShape (shape: Shape, node: Node, faults: Faults): void {
  const branches = branchesOf(shape)[node.kind]
  if (node.kind === 'scalar') {
    if (!branches.some(branch => fits(branch, node))) faults.addIfFirst(node.at, scalarFault(shape, branches[0], node))
  } else if (branches.length === 0) {
    faults.add(node.at, `must be ${shape.title}, not a ${node.kind}`)
  } else if (node.kind === 'list') {
    checkList(branches[0]!, node, faults)
  } else {
    checkMapping(likeliest(branches, node), node, faults)
  }
}

/** Wraps a function of a shape so that each result is worked out once. */
function once<T> (work: (shape: Shape) => T): (shape: Shape) => T {
  const results = new WeakMap<Shape, T>()
  return shape => {
    let result = results.get(shape)
    if (result === undefined) results.set(shape, result = work(shape))
    return result
  }
}

/** The branches of a shape that each kind of node may take. */
const branchesOf = once((shape): Record<Node['kind'], Shape[]> => {
  const branches = shape.anyOf ?? [shape]
  return {
    list: branches.filter(({ type }) => type === 'array'),
    mapping: branches.filter(({ type }) => type === 'object'),
    scalar: branches.filter(({ type }) => type !== 'array' && type !== 'object')
  }
})

const propertiesOf = once(({ properties = {} }) => new Map(Object.entries(properties)))
const patternOf = once(({ pattern }) => new RegExp(pattern!, 'u'))

/** JSON Schema's verdict on a scalar, for the keywords that a `Shape` has. */
function fits (shape: Shape, { value }: Scalar): boolean {
  if (shape.const !== undefined && value !== shape.const) return false
  if (shape.type !== undefined && !hasType(value, shape.type)) return false
  if (typeof value !== 'string') return true
  if (shape.minLength !== undefined && isShorter(value, shape.minLength)) return false
  if (shape.maxLength !== undefined && !isShorter(value, shape.maxLength + 1)) return false
  return shape.pattern === undefined || patternOf(shape).test(value)
}

function hasType (value: Scalar['value'], types: string | string[]): boolean {
  if (typeof value === 'number' && !Number.isFinite(value)) return false
  const type = value === null ? 'null' : typeof value
  return typeof types === 'string' ? types === type : types.includes(type)
}

/** JSON Schema counts code points, each of which is one or two units of a string. */
function isShorter (text: string, codePoints: number): boolean {
  if (text.length < codePoints) return true
  return text.length < 2 * codePoints && [...text].length < codePoints
}

function scalarFault (shape: Shape, branch: Shape | undefined, { text, value, bare }: Scalar): string {
  if (value !== null) return `${quote(text)} must be ${shape.title}${hintFor(text, branch)}`
  const hint = bare && text !== '' ? `. If ${text} is text, put it in quotes` : ''
  return `has no value; it must be ${shape.title}${hint}`
}

function hintFor (text: string, { examples }: Partial<Shape> = {}): string {
  if (examples === undefined) return ''
  if (/\w[,|/ ]+\w/.test(text)) return '; write a list in [brackets]'
  return didYouMean(METHOD_MEANT.get(text.toUpperCase()) ?? text, examples)
}

function checkList ({ items, minItems }: Shape, node: List, faults: Faults): void {
  if (minItems !== undefined && node.items.length === 0) {
    faults.add(node.at, 'an empty list covers nothing; name a value or remove the rule')
  }
  for (const item of node.items) checkShape(items!, item, faults)
}

/** The first of the branches that know most of a mapping's keys. */
function likeliest (branches: Shape[], node: Mapping): Shape {
  return branches.reduce((best, branch) => knownKeys(branch, node) > knownKeys(best, node) ? branch : best)
}

function knownKeys (shape: Shape, { keys }: Mapping): number {
  const properties = propertiesOf(shape)
  return keys.reduce((count, { text }) => properties.has(text) ? count + 1 : count, 0)
}

function checkMapping (shape: Shape, node: Mapping, faults: Faults): void {
  const { title, required = [], additionalProperties } = shape
  const properties = propertiesOf(shape)
  const seen = new Map<string, Scalar>()
  const misspelt: Array<string | undefined> = []
  node.keys.forEach((key, index) => {
    faults.step()
    const first = seen.get(key.text)
    if (first === undefined) {
      seen.set(key.text, key)
    } else {
      faults.add(key.at, `the key ${quote(key.text)} is given twice, first at ${faults.place(first.at)}; join the two`)
    }

    const valueShape = properties.get(key.text) ?? additionalProperties
    if (valueShape) {
      checkShape(valueShape, node.values[index]!, faults)
    } else {
      const known = [...properties.keys()]
      misspelt.push(nearest(key.text, known))
      const forVariables = properties.has('with') ? '. A value for a $role. variable goes under "with"' : ''
      const hint = didYouMean(key.text, known, `; its keys are ${known.join(', ')}${forVariables}`)
      const misplaced = MISPLACED.get(`${key.text} in ${title}`)
      faults.addIfFirst(key.at, misplaced ?? `unknown key ${quote(key.text)} in ${title}${hint}`)
    }
  })
  for (const key of required) {
    if (!seen.has(key) && !misspelt.includes(key)) faults.add(node.at, `${title} needs the key "${key}"`)
  }
}
