// many-roles.test.js runs this under a small heap. One user with 10,000 distinct roles sends 20 pipelined requests to
// the last of 300 routes. It prints how many were allowed.
import { once } from 'node:events'
import { connect } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import Fastify from 'fastify'
import authority from 'fastify-authority'

const REQUESTS = 20
const names = Array.from({ length: 10_000 }, (_, index) => `role${index}`)
const roles = Object.fromEntries(names.map(name => [name, { allow: { method: 'GET', resource: `/route299/${name}` } }]))
const authenticate = { challenge: 'Test', identify: () => ({ id: 'ana', roles: names }) }

const app = Fastify()
await app.register(authority, { policy: { roles }, authenticate })
for (let index = 0; index < 300; index++) app.get(`/route${index}/:id`, () => sleep(100, 'ok'))
await app.listen({ host: '127.0.0.1', port: 0 })

const socket = connect(app.server.address().port, '127.0.0.1')
const request = connection => `GET /route299/role7 HTTP/1.1\r\nHost: localhost\r\nConnection: ${connection}\r\n\r\n`
let answers = ''
socket.on('data', chunk => { answers += chunk }).write(request('keep-alive').repeat(REQUESTS - 1) + request('close'))
await once(socket, 'close')
await app.close()
console.log(answers.match(/HTTP\/1.1 200/g).length)
