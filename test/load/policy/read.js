import { compilePolicy } from '../../../dist/load/policy/compile.js'

export const objects = [
  { name: 'REFUND', fields: { amount: { type: 'number' }, currency: { enum: ['EUR', 'GBP'] } } },
  { name: 'NOTE', fields: { text: { type: 'string' } } }
]

/** Compiles YAML or JSON text, called `p`, or a document. */
export const compile = written =>
  compilePolicy(typeof written === 'string' ? { name: 'p', text: written } : { document: written }, objects)

/** The faults of a policy as `place: message`; none if it is good. Anything but our own error is thrown on. */
export function faultsOf (written) {
  try {
    compile(written)
    return []
  } catch (error) {
    if (error.code !== 'FST_AUTHORITY_INVALID_POLICY') throw error
    return error.faults.map(({ place, message }) => `${place}: ${message}`)
  }
}

/** What a compiled policy says, as plain data with no places. */
export function meaningOf ({ roles, everyone, visitors, users }) {
  const plain = (key, value) => {
    if (key === 'place') return undefined
    if (key === 'includes') return value.map(({ name }) => name)
    if (key === 'role') return value.name ?? value
    return value instanceof Map ? [...value] : value
  }
  return JSON.parse(JSON.stringify({ roles, everyone, visitors, users }, plain))
}

export const SAMPLE = `version: 1
roles:
  reader:
    description: Reads every channel, but not the café's
    allow:
      - method: GET
        resource: /channel/*
    deny:
      - method: '*'
        resource: [/channel/café/*, /channel/:id/audit]
  cashier:
    includes: [reader]
    allow:
      - method: [GET, POST]
        resource: /channel/$role.channel/
      - object: REFUND
        fields:
          amount: { from: 0, to: 500.5 }
          currency: [EUR, GBP]
      - object: REFUND
        fields:
          amount: { above: 0, below: 10 }
          currency: { not: [GBP] }
  self:
    allow:
      - { method: '*', resource: /users/$user.id/* }
everyone: [self]
users:
  zoë: [reader]
  ben:
    roles:
      - reader
      - role: cashier
        with: { channel: [123, 124] }
        from: 2027-01-01
        until: 2027-03-31
    attributes: { tenant: acme }
    locked: true
`
