import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { context, metrics, propagation, trace } from '@opentelemetry/api'
import { InMemoryMetricExporter, MeterProvider, PeriodicExportingMetricReader } from '@opentelemetry/sdk-metrics'
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-node'
import t from 'tap'
import { SERVICE } from './page.js'
import { appAfter, ask } from './service.js'

const TASKS = [...SERVICE, 'Metrics and traces']

/** Starts the real SDKs, with exporters that keep what they get. */
function startTelemetry (t) {
  const spans = new InMemorySpanExporter()
  new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(spans)] }).register()
  const exporter = new InMemoryMetricExporter()
  const meters = new MeterProvider({ readers: [new PeriodicExportingMetricReader({ exporter })] })
  metrics.setGlobalMeterProvider(meters)
  t.teardown(async () => {
    await meters.shutdown()
    for (const api of [context, metrics, propagation, trace]) api.disable()
  })
  return {
    reasonsOnSpans () {
      const requests = spans.getFinishedSpans().filter(({ name }) => name === 'request')
      return requests.map(({ attributes }) => attributes['authority.reason'])
    },
    async pointsOf (name) {
      await meters.forceFlush()
      const all = exporter.getMetrics().at(-1).scopeMetrics.flatMap(scope => scope.metrics)
      const { dataPoints } = all.find(({ descriptor }) => descriptor.name === name)
      return dataPoints.map(({ attributes, value }) => ({ ...attributes, value }))
    }
  }
}

t.test('each decision is counted by its reason, which its request\'s span has too', async t => {
  const telemetry = startTelemetry(t)
  const app = await appAfter(t, TASKS)
  await ask(app, 'GET /health')
  await ask(app, 'GET /topics')
  await ask(app, 'GET /topics', 'ana')
  await ask(app, 'GET /topics', 'ben')
  await ask(app, 'PATCH /topics', 'ana')
  await ask(app, 'GET /admin/stats', 'ana')
  await ask(app, 'PUT /articles/1', 'ben', { body: { title: 'New' } })
  await ask(app, 'GET /nowhere', 'ana')

  t.strictSame(telemetry.reasonsOnSpans(), [
    undefined, 'unauthenticated', 'allowed', 'allowed', 'no-method', 'no-resource', 'check-failed', 'no-route'
  ])
  t.strictSame(await telemetry.pointsOf('authority.decisions'), [
    { reason: 'unauthenticated', status: 401, value: 1 },
    { reason: 'allowed', status: 200, value: 2 },
    { reason: 'no-method', status: 405, value: 1 },
    { reason: 'no-resource', status: 403, value: 1 },
    { reason: 'check-failed', status: 403, value: 1 },
    { reason: 'no-route', status: 404, value: 1 }
  ])
})

t.test('a request with a bad body is counted, but its span has ended', async t => {
  const telemetry = startTelemetry(t)
  const app = await appAfter(t, TASKS)
  t.equal((await ask(app, 'PUT /articles/1', 'ana', { body: {} })).statusCode, 400)
  t.strictSame(await telemetry.pointsOf('authority.decisions'), [{ reason: 'allowed', status: 200, value: 1 }])
  t.strictSame(telemetry.reasonsOnSpans(), [undefined])
})

t.test('the gauge is 1 for just as long as the policy cannot be loaded', async t => {
  const telemetry = startTelemetry(t)
  const app = await appAfter(t, TASKS)
  const policy = join(t.testdirName, 'policy.yaml')
  const good = readFileSync(policy, 'utf8')
  for (const [text, value] of [[good, 0], ['roles: [', 1], [`${good}# mended\n`, 0]]) {
    writeFileSync(policy, text)
    await app.authority.reload().catch(() => {})
    t.strictSame(await telemetry.pointsOf('authority.policy.stale'), [{ value }])
  }
})
