import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { chromium } from 'playwright-core'

const NAMES = ['chromium', 'chromium-browser', 'google-chrome']
const OFFLINE = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync'
]

function findChromium () {
  const { CHROMIUM_PATH, PATH = '' } = process.env
  const found = CHROMIUM_PATH ||
    NAMES.flatMap(name => PATH.split(delimiter).map(folder => join(folder, name))).find(existsSync)
  if (found === undefined) throw new Error('Chromium is not on PATH: install it, or name it in CHROMIUM_PATH')
  return found
}

/** A page in a headless Chromium that closes with the test. The options are those of Playwright's `newContext`. */
export async function openPage (t, contextOptions = {}) {
  const browser = await chromium.launch({ executablePath: findChromium(), args: OFFLINE })
  t.teardown(() => browser.close())
  const context = await browser.newContext(contextOptions)
  return context.newPage()
}
