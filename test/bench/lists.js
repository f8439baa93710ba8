import assert from 'node:assert/strict'
import { createMongoAbility } from '@casl/ability'
import { rulesToAST } from '@casl/ability/extra'
import { allInterpreters, createSqlInterpreter, pg as ucastPostgres } from '@ucast/sql'
import Fastify from 'fastify'
import Type from 'typebox'
import authority, { defineAuthObject } from 'fastify-authority'
import { toSql } from 'fastify-authority/sql'
import { byHeader, ok } from '../helpers.js'
import { openPostgres } from '../postgres/database.js'
import { alternate, duration, report, timing } from './rounds.js'

const ROWS = 1_000_000
const PAGE = 20
const Order = defineAuthObject('ORDER', {
  activity: Type.Enum(['read', 'change']),
  plant: Type.String(),
  kind: Type.String()
})
const COLUMNS = { plant: 'plant', kind: 'kind' }

// Either is one row in a thousand: 5 plants of 5,000, or 1,000 ids.
const plants = Array.from({ length: 5 }, (_, index) => `p${index * 997}`)
const ids = Array.from({ length: ROWS / 1000 }, (_, index) => String(index * 1000 + 7))

const policy = {
  roles: {
    clerk: {
      allow: [
        Order.rule({ activity: 'read', plant: '$user.plants', kind: '*' }),
        { method: 'GET', resource: '/orders/$user.ids' }
      ]
    },
    outsider: { deny: [Order.rule({ activity: '*', plant: '*', kind: 'secret' })] }
  },
  users: {
    ana: { roles: ['clerk'], attributes: { plants, ids } },
    ben: { roles: ['clerk', 'outsider'], attributes: { plants } }
  }
}
const caslAllow = { action: 'read', subject: 'Order', conditions: { plant: { $in: plants } } }
const caslDeny = { action: 'manage', subject: 'Order', conditions: { kind: 'secret' }, inverted: true }

const whereOf = profile => toSql(profile.filter(Order, { activity: 'read' }), { dialect: 'postgres', columns: COLUMNS })

async function firstPages (query, [ana, ben]) {
  const page = ({ text, values }) => query(`SELECT * FROM orders WHERE ${text} ORDER BY id LIMIT ${PAGE}`, values)
  async function fetchAndCheck (can) {
    const found = []
    for (let last = 0; found.length < PAGE; last += 1000) {
      found.push(...(await query('SELECT * FROM orders WHERE id > $1 ORDER BY id LIMIT 1000', [last])).filter(can))
    }
    return found.slice(0, PAGE)
  }

  const holds = profile => row => profile.can(Order, { activity: 'read', plant: row.plant, kind: row.kind })
  const byRoute = () => toSql(ana.filter('GET', '/orders/:id'), {
    dialect: 'postgres',
    columns: { id: { sql: 'id', type: 'integer' } }
  })
  const cases = [
    ['an allow rule', () => whereOf(ana), { text: 'plant = ANY($1)', values: [plants] }, holds(ana)],
    [
      'with a deny rule',
      () => whereOf(ben),
      { text: 'plant = ANY($1) AND lower(kind) <> $2', values: [plants, 'secret'] },
      holds(ben)
    ],
    [
      'a route\'s rule, 1,000 ids',
      byRoute,
      { text: 'id = ANY($1)', values: [ids] },
      row => ana.can('GET', `/orders/${row.id}`)
    ]
  ]
  for (const [name, filtered, careful, can] of cases) {
    const expected = await fetchAndCheck(can)
    assert.deepEqual([await page(filtered()), await page(careful)], [expected, expected])

    const { ours, written } = await alternate(15, {
      ours: timing(40, () => page(filtered())),
      written: timing(40, () => page(careful))
    })
    const { checked } = await alternate(5, { checked: timing(1, () => fetchAndCheck(can)) })
    const detail = `${duration(ours)}, by hand ${duration(written)}, fetching and checking ${duration(checked)}`
    report(`First page of 1,000,000 rows, against hand-written SQL: ${name}`, detail, ours / written, '×')
  }
}

async function making (query, [ana, ben]) {
  const interpret = createSqlInterpreter(allInterpreters)
  const count = async (text, values) => await query(`SELECT count(*), sum(id) FROM orders WHERE ${text}`, values)
  const hundredTimes = make => timing(100, () => {
    for (let call = 0; call < 100; call++) make()
  })

  for (const [name, profile, rules] of [
    ['an allow rule', ana, [caslAllow]],
    ['with a deny rule', ben, [caslAllow, caslDeny]]
  ]) {
    const ability = createMongoAbility(rules)
    const byCasl = given => interpret(rulesToAST(given, 'read', 'Order'), ucastPostgres)
    const { text, values } = whereOf(profile)
    assert.deepEqual(await count(text, values), await count(...byCasl(ability)))

    // CASL's rules hold the user's values, so an app either keeps an ability for each user or builds one for a request.
    const { ours, ...casl } = await alternate(15, {
      ours: hundredTimes(() => whereOf(profile)),
      'built for the request': hundredTimes(() => byCasl(createMongoAbility(rules))),
      'kept for the user': hundredTimes(() => byCasl(ability))
    })
    for (const [how, theirs] of Object.entries(casl)) {
      const detail = `${duration(ours / 100)}, CASL with @ucast/sql ${duration(theirs / 100)}`
      report(`Making a filter and its SQL, against an ability ${how}: ${name}`, detail, ours / theirs, '×')
    }
  }
}

export async function lists () {
  const app = Fastify()
  await app.register(authority, { policy, objects: [Order], authenticate: byHeader })
  app.get('/orders/:id', ok)
  const profiles = ['ana', 'ben'].map(app.authority.profile)

  let close
  const { query } = await openPostgres({ teardown: given => { close = given } })
  try {
    await query(`CREATE TABLE orders AS SELECT n AS id, 'p' || abs(hashint4(n)::bigint) % 5000 AS plant,
      (ARRAY['secret', 'plain', 'rush'])[n % 3 + 1] AS kind, md5(n::text) AS note FROM generate_series(1, ${ROWS}) n`)
    await query('ALTER TABLE orders ADD PRIMARY KEY (id); CREATE INDEX ON orders (plant)')
    await query('VACUUM ANALYZE orders')
    await firstPages(query, profiles)
    await making(query, profiles)
  } finally {
    await close()
    await app.close()
  }
}
