import { Check } from 'typebox/schema'
import type { Faults } from './faults.js'
import type { Shape } from './schema.js'
import { didYouMean, nearest, quote } from './text.js'
import type { Mapping, Node, Scalar } from './tree.js'

const KINDS = new Map<unknown, Node['kind']>([['array', 'list'], ['object', 'mapping']])
/** By spelling alone, these would be taken for ACL and HEAD. */
const METHOD_MEANT = new Map([['ALL', '*'], ['ANY', '*'], ['READ', 'GET']])

/**
 * Notes each place where a tree departs from its schema. TypeBox judges the values. The walk through lists and
 * mappings is ours, since a validator's errors have no line, and name every branch of a union that did not fit.
 */
export function checkShape (shape: Shape, node: Node, faults: Faults): void {
  const branches = (shape.anyOf ?? [shape]).filter(({ type }) => (KINDS.get(type) ?? 'scalar') === node.kind)

  if (node.kind === 'scalar') {
    if (!branches.some(branch => fits(branch, node))) faults.addIfFirst(node.at, scalarFault(shape, branches[0], node))
  } else if (branches.length === 0) {
    faults.add(node.at, `must be ${shape.title}, not a ${node.kind}`)
  } else if (node.kind === 'list') {
    const { items, minItems } = branches[0]!
    if (minItems !== undefined && node.items.length === 0) faults.add(node.at, 'an empty list covers nothing; name a value or remove the rule')
    for (const item of node.items) checkShape(items!, item, faults)
  } else {
    checkMapping(branches.reduce((best, branch) => knownKeys(branch, node) > knownKeys(best, node) ? branch : best), node, faults)
  }
}

/** Nearly every rule names one of a few methods, which need no regular expression to be judged. */
function fits (shape: Shape, { text, value }: Scalar): boolean {
  return shape.examples?.includes(text) === true || Check(shape, value)
}

function scalarFault (shape: Shape, branch: Shape | undefined, { text, value }: Scalar): string {
  if (value === null) return `has no value; it must be ${shape.title}${text === '' ? '' : `. If ${text} is text, put it in quotes`}`
  return `${quote(text)} must be ${shape.title}${hintFor(text, branch)}`
}

function hintFor (text: string, { type, const: only, examples }: Partial<Shape> = {}): string {
  if (type === 'boolean' ? /^(true|false)$/i.test(text) : text === only?.toString()) return '; write it without quotes'
  if (examples === undefined) return ''
  return /\w[,|/ ]+\w/.test(text) ? '; write a list in [brackets]' : didYouMean(METHOD_MEANT.get(text.toUpperCase()) ?? text, examples)
}

function knownKeys ({ properties }: Shape, { keys }: Mapping): number {
  return keys.filter(({ text }) => Object.hasOwn(properties!, text)).length
}

function checkMapping ({ title, properties = {}, required = [], additionalProperties }: Shape, node: Mapping, faults: Faults): void {
  const seen = new Map<string, Scalar>()
  const misspelt: Array<string | undefined> = []
  node.keys.forEach((key, index) => {
    const first = seen.get(key.text)
    if (first === undefined) seen.set(key.text, key)
    else faults.add(key.at, `the key ${quote(key.text)} is given twice, first at ${faults.place(first.at)}; join the two`)

    const shape = Object.hasOwn(properties, key.text) ? properties[key.text] : additionalProperties
    if (shape) {
      checkShape(shape, node.values[index]!, faults)
    } else {
      const known = Object.keys(properties)
      misspelt.push(nearest(key.text, known))
      faults.addIfFirst(key.at, `unknown key ${quote(key.text)} in ${title}${didYouMean(key.text, known, `; its keys are ${known.join(', ')}`)}`)
    }
  })
  for (const key of required) {
    if (!seen.has(key) && !misspelt.includes(key)) faults.add(node.at, `${title} needs the key "${key}"`)
  }
}
