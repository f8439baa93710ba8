import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import type { Profile } from 'fastify-authority'
import { HOME } from './store.js'

/** Markup. Whatever else goes into a page is escaped. */
class Html {
  readonly markup: string

  constructor (markup: string) {
    this.markup = markup
  }
}

export type Content = Html | string | number | false | null | Content[]

export interface Page {
  url: string
  title: string
  content: (profile: Profile) => Content
}

export function html (markup: TemplateStringsArray, ...contents: Content[]): Html {
  return new Html(String.raw({ raw: markup }, ...contents.map(render)))
}

function render (content: Content): string {
  if (content instanceof Html) return content.markup
  if (Array.isArray(content)) return content.map(render).join('')
  return content === false || content === null ? '' : String(content).replace(/[&<>"']/g, sign => `&#${sign.charCodeAt(0)};`)
}

/** A link if the user may follow it, and plain text if not. */
export function link (profile: Profile, url: string, text: string): Content {
  return profile.can('GET', url) ? html`<a href="${url}">${text}</a>` : text
}

const STYLE = readFileSync(new URL('style.css', import.meta.url), 'utf8').replaceAll('\r', '')

// A form cannot send DELETE, nor a body just as it was typed. This does, for forms with a data-method.
const SCRIPT = `
addEventListener('submit', async event => {
  const form = event.target
  const { method, next } = form.dataset
  if (!method) return
  event.preventDefault()
  if (method === 'DELETE' && !confirm(form.textContent + '? This cannot be undone.')) return
  const url = location.origin + form.getAttribute('action')
  const response = await fetch(url, { method, headers: { accept: 'text/html' }, body: form.elements.body?.value }).catch(() => null)
  if (!response) return alert('The Coffeeshop does not answer.')
  if (response.status === 204) return next ? location.replace(next) : form.replaceChildren('Deleted.')
  const page = new DOMParser().parseFromString(await response.text(), 'text/html')
  document.title = page.title
  document.body = page.body
})`

const hash = (text: string): string => `'sha256-${createHash('sha256').update(text).digest('base64')}'`

export const CONTENT_SECURITY_POLICY = `default-src 'none'; style-src ${hash(STYLE)}; script-src ${hash(SCRIPT)}; ` +
  "connect-src 'self'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'"

export function layout (profile: Profile, { url, title, content }: Page): string {
  const segments = url.slice(HOME.length).split('/').slice(0, -1)
  const trail = segments.map((segment, at) => html` / ${link(profile, `${HOME}${segments.slice(0, at + 1).join('/')}/`, segment)}`)
  return html`<!doctype html>
<html lang="en-GB">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title} · Coffeeshop</title>
<style>${new Html(STYLE)}</style>
<script>${new Html(SCRIPT)}</script>
<header>
  <nav aria-label="Breadcrumb"><strong>${link(profile, HOME, 'Coffeeshop')}</strong>${trail}</nav>
  ${profile.user !== undefined && html`<span>Logged on as <strong>${profile.user.id}</strong></span>`}
</header>
<main><h1>${title}</h1>${content(profile)}</main>
<footer>Everything here is kept in memory, within bounds, and is gone when the server stops.</footer>
</html>`.markup
}
