const { readFileSync } = require('node:fs')
const Fastify = require('fastify')
const { default: authority, basic, defineAuthObject } = require('fastify-authority')
const { postgresPolicy } = require('fastify-authority/postgres')
const { Type } = require('typebox')

// A CommonJS app that needs all that the plugin loads on first use: bcrypt, pg, and TypeBox's validator.
// It gives the statuses for a code that fits the field's pattern, and for one that does not.
module.exports = async function statuses () {
  const Plant = defineAuthObject('PLANT', { code: Type.String({ pattern: '^[A-Z]+$' }) })
  // On a first run, Jest translates the validator while the plugin loads.
  const app = Fastify({ pluginTimeout: 60_000 })
  await app.register(authority, {
    policy: postgresPolicy({ connectionString: readFileSync('database.txt', 'utf8') }),
    authenticate: basic({ realm: 'shop', htpasswd: 'users.htpasswd' }),
    objects: [Plant]
  })
  const checks = [Plant.check(request => request.params)]
  app.get('/:code', { config: { authority: { resource: false, checks } } }, async () => 'ok')

  const headers = { authorization: `Basic ${btoa('ana:secret')}` }
  const responses = await Promise.all(['/AB', '/12'].map(url => app.inject({ url, headers })))
  await app.close()
  return responses.map(({ statusCode }) => statusCode).join(' ')
}
