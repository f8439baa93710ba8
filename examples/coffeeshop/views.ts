import { isUtf8 } from 'node:buffer'
import { STATUS_CODES } from 'node:http'
import * as forms from './forms.js'
import { html, link } from './html.js'
import type { Content, Page } from './html.js'
import { CHANNELS, HOME, LIMITS } from './store.js'
import type { Channel, Item, Published, Subscriber } from './store.js'

/** One resource, for browsers and for programs. */
export interface View extends Page { json: object, isNew?: boolean }

export const home = (): View => ({
  url: HOME,
  title: 'Welcome',
  json: { name: 'Coffeeshop', channels: CHANNELS, storage: 'memory', limits: LIMITS },
  content: profile => html`
    <p>Publish a message to a channel, and the Coffeeshop posts it to each subscriber. Its pages offer only what your roles allow.</p>
    ${facts({ 'Your roles': profile.roles.join(', '), 'Start at': link(profile, CHANNELS, 'Channels') })}`
})

export const channels = (all: Channel[]): View => ({
  url: CHANNELS,
  title: 'Channels',
  json: all.map(({ id, url, name }) => ({ id, url, name })),
  content: profile => [
    table(['Channel', 'Number'], all.map(({ id, url, name }) => [link(profile, url, name), id])),
    forms.createChannel(profile)
  ]
})

export const channel = ({ id, url, name, subscribers, messages }: Channel): View => ({
  url,
  title: name,
  json: { id, url, name, subscribers: `${url}subscriber/`, messages: `${url}message/` },
  content: profile => [
    facts({
      Subscribers: link(profile, `${url}subscriber/`, `${subscribers.size} subscribed`),
      Messages: link(profile, `${url}message/`, `${messages.size} kept`)
    }),
    forms.publish(profile, url),
    forms.deleteChannel(profile, url)
  ]
})

export const subscribers = ({ url, name, subscribers }: Channel): View => ({
  url: `${url}subscriber/`,
  title: `Subscribers of ${name}`,
  json: [...subscribers.values()],
  content: profile => [
    table(['Subscriber', 'Callback URL', 'Owner'], [...subscribers.values()].map(each => [link(profile, each.url, each.name), each.resource.href, each.owner])),
    forms.subscribe(profile, `${url}subscriber/`)
  ]
})

export const subscriber = (one: Subscriber): View => ({
  url: one.url,
  title: one.name,
  json: one,
  content: profile => [facts({ 'Callback URL': one.resource.href, Owner: one.owner }), forms.unsubscribe(profile, one)]
})

export function messages ({ url, name, messages }: Channel): View {
  const json = [...messages.values()].reverse().map(summary)
  return {
    url: `${url}message/`,
    title: `Messages in ${name}`,
    json,
    content: profile => table(['Message', 'Published', 'Bytes'], json.map(each => [link(profile, each.url, `Message ${each.id}`), time(each.publishedAt), each.size]))
  }
}

/** The body is only ever text within our own JSON or page, whatever content type it came with. */
export function message (one: Published): View {
  const { id, url, publishedAt, contentType, deliveries } = one
  const encoding = isUtf8(one.body) ? 'utf8' : 'base64'
  const body = one.body.toString(encoding)
  return {
    url,
    title: `Message ${id}`,
    json: { ...summary(one), encoding, body, deliveries },
    content: profile => html`
      ${facts({ Published: time(publishedAt), 'Content type': contentType, Bytes: one.body.length })}
      <h2>Body${encoding === 'base64' && ', in Base64'}</h2><pre><code>${body}</code></pre>
      <h2>Deliveries</h2>
      ${table(['Subscriber', 'State', 'Attempts', 'Outcome'], deliveries.map(({ subscriber, state, attempts, outcome }) =>
        [link(profile, subscriber, `No. ${subscriber.split('/').at(-2)}`), html`<b class="${state}">${state}</b>`, attempts, outcome]))}`
  }
}

/** It says only where the item is, since whoever may create one need not be allowed to read it. */
export const created = (kind: string, { id, url }: Item): View => ({
  url,
  isNew: true,
  title: `${kind} created`,
  json: { id, url },
  content: profile => html`<p>It is at ${link(profile, url, url)}</p>`
})

/** A 405 offers what the user may do instead, which is how a manager, who reads nothing, gets their forms. */
export const problem = (statusCode: number, { code, message }: { code?: string, message: string }, url: string): View => ({
  url,
  title: `${statusCode} ${STATUS_CODES[statusCode]}`,
  json: { statusCode, code, error: STATUS_CODES[statusCode], message },
  content: profile => [
    html`<p>${message}</p>`,
    statusCode === 405 && [
      facts({ 'You may use': profile.allowed(url).join(', ') }),
      url === CHANNELS && forms.createChannel(profile),
      /\/channel\/[^/]+\/$/.test(url) && forms.deleteChannel(profile, url)
    ]
  ]
})

function summary ({ id, url, publishedAt, contentType, body }: Published): Item & { publishedAt: string, contentType: string, size: number } {
  return { id, url, publishedAt, contentType, size: body.length }
}

function time (iso: string): string {
  return `${iso.slice(0, 10)} ${iso.slice(11, 19)} UTC`
}

function facts (named: Record<string, Content>): Content {
  return html`<dl>${Object.entries(named).map(([name, fact]) => html`<dt>${name}</dt><dd>${fact}</dd>`)}</dl>`
}

function table (headings: string[], rows: Content[][]): Content {
  if (rows.length === 0) return html`<p class="none">There are none.</p>`
  return html`<table>
    <thead><tr>${headings.map(heading => html`<th>${heading}</th>`)}</tr></thead>
    ${rows.map(cells => html`<tr>${cells.map((cell, at) => html`<td data-heading="${headings[at]!}">${cell}</td>`)}</tr>`)}
  </table>`
}
