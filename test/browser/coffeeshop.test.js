import t from 'tap'
import { SHOP, openShop, receiver } from '../examples/coffeeshop-helpers.js'
import { until } from '../helpers.js'
import { openPage } from './chromium.js'

t.setTimeout(180_000)

/** A listening shop, and a page of it for one user. */
async function browse (t, username, contextOptions) {
  const page = await openPage(t, { httpCredentials: { username, password: 'coffee' }, ...contextOptions })
  page.on('dialog', dialog => dialog.accept())
  const shop = openShop(t)
  const home = await shop.app.listen({ host: '127.0.0.1', port: 0 }) + SHOP
  return {
    ...shop,
    page,
    home,
    visit: path => page.goto(home + path),
    follow: name => page.getByRole('link', { name, exact: true }).click(),
    press: name => page.getByRole('button', { name }).click(),
    reach: name => page.getByRole('heading', { level: 1, name, exact: true }).waitFor()
  }
}

t.test('the owner creates, subscribes, publishes and deletes by links and forms', async t => {
  const { page, visit, follow, press, reach, read } = await browse(t, 'owner')
  const { url, calls } = await receiver(t)
  const complaints = []
  page.on('pageerror', error => complaints.push(error.message))
  page.on('console', message => message.text().includes('Content Security Policy') && complaints.push(message.text()))

  await visit('/')
  await follow('Channels')
  await page.getByLabel('Name').fill('Café <b>crème</b>')
  await press('Create')
  await follow(`${SHOP}/channel/125/`)
  await reach('Café <b>crème</b>')

  await follow('0 subscribed')
  await page.getByLabel('Name').fill('Till')
  await page.getByLabel('Callback URL').fill(url)
  await press('Subscribe')
  await reach('Subscriber created')

  await follow('125')
  await page.getByLabel('Text').fill('a=1 & <i>two</i>\nflat whites')
  await press('Publish')
  await reach('Message created')
  await until(async () => (await read('/channel/125/message/1/')).deliveries[0].state === 'delivered')
  t.strictSame(calls.map(({ body }) => String(body)), ['a=1 & <i>two</i>\nflat whites'])
  await follow(`${SHOP}/channel/125/message/1/`)
  t.equal(await page.locator('pre').textContent(), 'a=1 & <i>two</i>\nflat whites')
  t.strictSame(await page.getByRole('cell').allTextContents(), ['No. 1', 'delivered', '1', '200'])

  await follow('No. 1')
  await press('Unsubscribe')
  await page.getByText('There are none.').waitFor()
  await follow('125')
  await press('Delete channel')
  await reach('Channels')
  t.strictSame(await page.locator('main a').allTextContents(), ['Espresso bar', 'Roastery'])
  t.strictSame(complaints, [])
})

const PATHS = [
  '/', '/channel/', '/channel/123/', '/channel/124/', '/channel/123/subscriber/', '/channel/123/subscriber/1/',
  '/channel/123/subscriber/2/'
]
const BUTTONS = {
  reader: {},
  visitor: {},
  publisher: { '/channel/123/': ['Publish'] },
  manager: { '/channel/': ['Create'], '/channel/123/': ['Delete channel'], '/channel/124/': ['Delete channel'] },
  subscriber: { '/channel/123/subscriber/': ['Subscribe'], '/channel/123/subscriber/1/': ['Unsubscribe'] }
}
for (const [user, buttons] of Object.entries(BUTTONS)) {
  t.test(`${user} is offered only forms and links that they may use`, async t => {
    const { page, visit, ask, subscribe } = await browse(t, user)
    const { url } = await receiver(t)
    await subscribe('subscriber', url)
    await subscribe('owner', url)
    const links = new Set()
    for (const path of PATHS) {
      await visit(path)
      t.strictSame(await page.getByRole('button').allTextContents(), buttons[path] ?? [], path)
      for (const href of await page.locator('a').evaluateAll(all => all.map(each => each.getAttribute('href')))) {
        links.add(href)
      }
    }
    t.equal(links.size > 0, !['visitor', 'manager'].includes(user), 'whoever may read has links')
    for (const href of links) t.equal((await ask(user, `GET ${href.slice(SHOP.length)}`)).statusCode, 200, href)
  })
}

t.test('a manager, who may read nothing, works from the 405 pages', async t => {
  const { page, visit, press, reach, read } = await browse(t, 'manager')
  await visit('/channel/')
  await page.getByLabel('Name').fill('Tea')
  await press('Create')
  await reach('Channel created')
  await visit('/channel/124/')
  await press('Delete channel')
  await page.getByText('Deleted.').waitFor()
  t.strictSame((await read('/channel/')).map(({ name }) => name), ['Espresso bar', 'Tea'])
})

t.test('a message that is too long for the role shows the refusal', async t => {
  const { page, visit, press, reach } = await browse(t, 'publisher')
  await visit('/channel/123/')
  await page.getByLabel('Text').fill('x'.repeat(1025))
  await press('Publish')
  await t.resolves(reach('403 Forbidden'))
})

t.test('a form on another origin is refused, though the browser sends the credentials', async t => {
  const { page, home, visit, press, read } = await browse(t, 'owner')
  const other = await receiver(t, response => response.setHeader('content-type', 'text/html')
    .end(`<form method="post" action="${home}/channel/"><button name="name" value="Planted">Win</button></form>`))
  await visit('/')
  await page.goto(other.url)
  await press('Win')
  await page.getByText('A request from another site may change nothing here').waitFor()
  t.equal((await read('/channel/')).length, 2)
})

t.test('a published page stays text, and long text fits a phone', async t => {
  const { page, visit, ask } = await browse(t, 'owner', { viewport: { width: 320, height: 640 } })
  const [name, body] = ['W'.repeat(80), `\n<script>document.title = 'run'</script>${'x'.repeat(300)}`]
  await ask('owner', 'POST /channel/', { name })
  await ask('owner', 'POST /channel/125/subscriber/', { name, resource: (await receiver(t)).url + name })
  await ask('owner', 'POST /channel/125/', body, { 'content-type': 'text/html' })
  for (const path of ['', '125/', '125/subscriber/', '125/subscriber/1/', '125/message/', '125/message/1/']) {
    await visit(`/channel/${path}`)
    t.equal(await page.evaluate('document.documentElement.scrollWidth'), 320, path)
  }
  t.strictSame([await page.title(), await page.locator('pre').textContent()], ['Message 1 · Coffeeshop', body])
})
