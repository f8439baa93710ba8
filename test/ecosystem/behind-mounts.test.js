import middie from '@fastify/middie'
import t from 'tap'
import Type from 'typebox'
import { answerTo, guardedApp, ok, policyOf } from '../helpers.js'

t.test('where validation leads to a public part of a mount, the route behind it is still judged again', async t => {
  const policy = policyOf(['GET /jobs/*'], ['GET /jobs/13'])
  const app = await guardedApp(t, { policy, mounts: ['/jobs'], public: ['/jobs/13', '/jobs/14'] })
  await app.register(middie)
  app.get('/jobs/:id', { schema: { params: Type.Object({ id: Type.Integer() }) } }, ok)
  t.equal(await answerTo(app, 'GET /jobs/013', 'ana'), '403')
  t.equal(await answerTo(app, 'GET /jobs/014', 'ana'), '200')
})
