import { Learner } from '../../../dist/cli/learn/learner.js'
import { learntYaml } from '../../../dist/cli/learn/yaml.js'
import { Spool } from '../../../dist/cli/spool.js'
import { compilePolicy } from '../../../dist/load/policy/compile.js'

export const resource = (resource, route = '/o/:id', method = 'GET') => ({ method, resource, route })
export const pay = (values, unchecked = []) => ({ object: 'PAY', values, unchecked })

// Fastify's and the guard's entries, without what says whose they are.
export const startUp = {
  msg: 'fastify-authority is in report mode: what the policy would refuse is logged and let through'
}
export const arrival = { req: { method: 'GET' }, msg: 'incoming request' }
export const answer = statusCode => ({ res: { statusCode }, responseTime: 1, msg: 'request completed' })

/** `who` is `'ana'` or `'ana:clerk,staff'`. A number in the path is the value of `:id`. */
export function report (who, method, path, checks = []) {
  const [user, roles] = who.split(':')
  const route = path.replace(/\d+/g, ':id')
  return {
    authority: { user, reason: 'no-resource', method, resource: path, route },
    authorityMissing: [resource(path, route, method), ...checks],
    authorityRoles: roles === '?' ? undefined : roles?.split(',') ?? []
  }
}

/** The lines of some entries, a millisecond apart. All are of one request id in one process, unless they say otherwise. */
export const logOf = (...entries) =>
  entries.map((entry, index) => JSON.stringify({ time: 1000 + index, pid: 1, hostname: 'a', reqId: 'req-1', ...entry }))

/** The lines of requests such as `'ana GET /o/1 200'`, or `[that, ...checks]`. */
export function traffic (...requests) {
  return logOf(...requests.flatMap((request, index) => {
    const [words, ...checks] = [request].flat()
    const [who, method, path, status] = words.split(' ')
    return [
      arrival,
      report(who, method, path, checks),
      answer(Number(status))
    ].map(entry => ({ ...entry, reqId: index }))
  }))
}

/** The draft, with its YAML as `text`, that compiled as `policy`, and each role's and user's rules in short as `given`. */
export function learn (lines, options = {}) {
  const learner = new Learner(options, () => new Spool())
  for (const each of lines) learner.add(each)
  const draft = learner.draft()
  const text = learntYaml(draft)
  const { roles, users } = draft.policy

  const inShort = role => roles[role].allow
    .flatMap(rule => rule.object ? JSON.stringify(rule.fields) : rule.resource.map(each => `${rule.method} ${each}`))
    .sort()
  const given = Object.fromEntries([
    ...Object.keys(roles).filter(role => !role.startsWith('learnt-')).map(role => [`role ${role}`, inShort(role)]),
    ...Object.entries(users).map(([id, [role]]) => [id, inShort(role)])
  ])
  const rules = Object.values(roles).flatMap(({ allow }) => allow)
  return {
    ...draft,
    document: draft.policy,
    text,
    given,
    rules,
    policy: compilePolicy({ name: 'learnt', text }, undefined)
  }
}
