import { writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import t from 'tap'
import { matrix } from '../../dist/cli/matrix/matrix.js'
import { matrixPage } from '../../dist/cli/matrix/page.js'
import { NOW, compiled, role, routesOf } from '../cli/setting.js'
import { run, shop } from '../cli/run.js'
import { openPage } from './chromium.js'

const page = await openPage(t, { viewport: { width: 1400, height: 800 } })
const folder = t.testdir()
const complaints = []
page.on('console', message => complaints.push(message.text()))
page.on('pageerror', error => complaints.push(error.message))
page.on('request', request => request.isNavigationRequest() || complaints.push(request.url()))

const open = name => page.goto(pathToFileURL(join(folder, name)).href)
const rowOf = text => page.locator('tbody tr', { has: page.locator('th', { hasText: new RegExp(`^${text}( |$)`) }) })
const cellOf = (text, column) => rowOf(text).locator('td').nth(column)
const detail = () => page.locator('aside').innerText()

async function show (name, roles, routes) {
  await writeFile(join(folder, name), matrixPage(matrix(compiled({ roles }), routesOf(routes), NOW), name, NOW))
  await open(name)
}

t.test('the Coffeeshop', async t => {
  await run(['matrix', shop.policy, '--app', shop.app, '--html', join(folder, 'shop.html')])
  await open('shop.html')
  const channel = 'GET /qmacro/coffeeshop/channel/:id/'
  const cells = [0, 1, 2].map(column => cellOf(channel, column))
  const found = await Promise.all(cells.map(cell => cell.getAttribute('aria-label')))
  t.strictSame(found, ['Full access', 'Partial access', 'No access'])
  const shapes = await Promise.all(cells.map(cell => cell.evaluate(element => {
    const { height, borderTopWidth } = globalThis.getComputedStyle(element, '::before')
    return height + borderTopWidth
  })))
  t.equal(new Set(shapes).size, 3, 'the three differ in shape')

  await cells[1].click()
  t.match(
    await detail(),
    /publisher[^]*Partial access[^]*allow GET, POST \/qmacro\/coffeeshop\/channel\/\$role\.channel\/[^]*policy\.yaml:\d+:\d+/
  )
  await page.keyboard.press('ArrowRight')
  t.match(await detail(), /manager[^]*No access[^]*No rule/)
  await page.keyboard.press('ArrowDown')
  await page.keyboard.press('ArrowDown')
  t.match(await detail(), /manager[^]*DELETE[^]*Full access/)
})

t.test('what everyone gets is fainter, and a route outside every guard stands out', async t => {
  const policy = compiled({ roles: { member: role(['GET /a']), admin: role(['PUT /a']) }, everyone: ['member'] })
  const result = matrix(policy, routesOf(['GET,PUT /a']), NOW, routesOf([['GET /debug', { access: 'public' }]]).all)
  await writeFile(
    join(folder, 'everyone.html'),
    matrixPage(result, 'policy.yaml', NOW, ['Some <b>routes</b> are missing.'])
  )
  await open('everyone.html')
  const opacityOf = cell => cell.evaluate(element => Number(globalThis.getComputedStyle(element, '::before').opacity))
  t.ok(await opacityOf(cellOf('GET /a', 1)) < await opacityOf(cellOf('PUT /a', 1)))
  await cellOf('GET /a', 1).click()
  t.match(await detail(), /admin[^]*Full access, as for everyone[^]*Every resource[^]*role member/)
  await cellOf('GET /debug', 0).click()
  t.match(await detail(), /Outside every guard[^]*No guard sees/)
  t.equal(await page.locator('header .note').innerText(), 'Some <b>routes</b> are missing.')
})

t.test('text from the policy and the app stays text', async t => {
  const text = '"\'></template></script><img src=x onerror=alert(1)>'
  await show(
    'text.html',
    { [text]: { ...role([{ method: 'GET', resource: '/*' }]), description: text } },
    ['GET /<img>', ['GET /health', { access: 'public' }]]
  )
  await cellOf('GET /<img>', 0).click()
  t.equal(await page.locator('#detail h2').innerText(), text)
  t.equal(await page.locator('#about').innerText(), text)
  t.match(await page.locator('#behind').innerText(), `role ${text}`)
  t.equal(await page.locator('img').count(), 0)
  t.equal(await cellOf('GET /health', 0).innerText(), 'public')
})

t.test('the page runs no script but its own', async t => {
  await show('strict.html', {}, ['GET /a'])
  const refused = page.waitForEvent('console')
  await page.evaluate(
    'document.body.append(Object.assign(document.createElement("script"), { textContent: "window.ran = true" }))'
  )
  t.match((await refused).text(), 'Content Security Policy')
  t.equal(await page.evaluate('window.ran'), undefined)
  complaints.pop()
})

t.test('200 routes by 50 roles', async t => {
  const numbers = length => Array.from({ length }, (_, index) => index)
  const routes = numbers(50)
    .flatMap(area => ['GET', 'POST', 'PUT', 'DELETE'].map(method => `${method} /area${area}/:id`))
  await show(
    'large.html',
    Object.fromEntries(
      numbers(50).map(area => [`team-${area}`, role([`* /area${area}/*`], [`DELETE /area${area}/1`])])
    ),
    routes
  )
  t.equal(await page.locator('tbody td').count(), 10_000)

  await cellOf('DELETE /area49/:id', 49).click()
  t.match(await detail(), /team-49[^]*Partial access[^]*deny DELETE \/area49\/1/)
  for (const heading of [page.locator('thead .picked'), rowOf('DELETE /area49/:id').locator('th')]) {
    t.ok(await heading.evaluate(element => {
      const { x, y, width, height } = element.getBoundingClientRect()
      return element.contains(element.ownerDocument.elementFromPoint(x + width / 2, y + height / 2))
    }), 'the heading stays in view')
  }

  await page.getByLabel('Filter routes').fill('delete area4')
  await page.getByLabel('Filter roles').fill('team-40, team-7')
  t.equal(await page.locator('#shown').innerText(), '11 of 200 routes, 2 of 50 roles')
  t.equal(await page.locator('tbody td:visible').count(), 22)
  await page.keyboard.press('Tab')
  t.match(await detail(), /team-7[^]*DELETE \/area4\/:id/, 'the tab key enters what is left of the grid')
  await page.getByLabel('Filter routes').fill('nowhere')
  t.ok(await page.getByText('Nothing matches.').isVisible())
})

t.test('no page fetched, blocked or threw anything else', async t => t.strictSame(complaints, []))
