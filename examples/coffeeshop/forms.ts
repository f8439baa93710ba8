import { DUMMY } from 'fastify-authority'
import type { Profile } from 'fastify-authority'
import { html } from './html.js'
import type { Content } from './html.js'
import { Message, Subscription, Webhook } from './objects.js'
import { CHANNELS } from './store.js'
import type { Subscriber } from './store.js'

// Each form asks the user's profile whether to show itself. That is a courtesy: the guard decides.

const NAME = html`<label>Name <input name="name" required maxlength="80"></label>`

export function createChannel (profile: Profile): Content {
  return profile.can('POST', CHANNELS) && html`
    <form method="post" action="${CHANNELS}"><h2>New channel</h2>${NAME}<button>Create</button></form>`
}

export function publish (profile: Profile, url: string): Content {
  return profile.can('POST', url) && profile.can(Message, { size: DUMMY }) && html`
    <form data-method="POST" action="${url}">
      <h2>New message</h2><label>Text <textarea name="body" rows="4" required></textarea></label><button>Publish</button>
    </form>`
}

export function subscribe (profile: Profile, url: string): Content {
  return profile.can('POST', url) && profile.can(Webhook, { host: DUMMY }) && html`
    <form method="post" action="${url}">
      <h2>New subscriber</h2>${NAME}
      <label>Callback URL <input name="resource" type="url" required placeholder="http://127.0.0.1:4000/"></label>
      <button>Subscribe</button>
    </form>`
}

export function unsubscribe (profile: Profile, { url, owner }: Subscriber): Content {
  return profile.can(Subscription, { owner }) && remove(profile, url, 'Unsubscribe')
}

export function deleteChannel (profile: Profile, url: string): Content {
  return remove(profile, url, 'Delete channel')
}

function remove (profile: Profile, url: string, label: string): Content {
  const list = url.replace(/[^/]*\/$/, '')
  return profile.can('DELETE', url) && html`
    <form data-method="DELETE" action="${url}" data-next="${profile.can('GET', list) && list}"><button>${label}</button></form>`
}
