import { Delivery } from './delivery.js'
import type { Patience } from './delivery.js'
import { Problem } from './problem.js'

export const HOME = '/qmacro/coffeeshop/'
export const CHANNELS = `${HOME}channel/`

/** Subscribers and messages are counted by channel, and bytes by request body. */
export const LIMITS = { channels: 20, subscribers: 10, messages: 20, bytes: 65_536 }

export interface Item { id: string, url: string }
export interface Channel extends Item { name: string, subscribers: Map<string, Subscriber>, messages: Map<string, Published> }
export interface Subscriber extends Item { name: string, resource: URL, owner: string }
export interface Published extends Item { publishedAt: string, contentType: string, body: Buffer<ArrayBuffer>, deliveries: Delivery[] }

/** All of the shop's data, in memory. What it drops is no longer delivered, so work in flight is bounded too. */
export class Store {
  readonly channels = new Map<string, Channel>()
  // An id is never used twice, so a right to a deleted channel opens no new one.
  readonly #nextId = { channel: 123, subscriber: 1, message: 1 }
  readonly #patience: Patience | undefined

  constructor (patience?: Patience) {
    this.#patience = patience
  }

  channel ({ id }: { id: string }): Channel {
    return this.channels.get(id) ?? missing('channel')
  }

  subscriber (params: { id: string, sid: string }): Subscriber {
    return this.channel(params).subscribers.get(params.sid) ?? missing('subscriber')
  }

  message (params: { id: string, mid: string }): Published {
    return this.channel(params).messages.get(params.mid) ?? missing('message')
  }

  addChannel (name: string): Channel {
    if (this.channels.size >= LIMITS.channels) throw new Problem(409, `The shop holds at most ${LIMITS.channels} channels; delete one first`)
    const id = String(this.#nextId.channel++)
    return keep(this.channels, { id, url: `${CHANNELS}${id}/`, name, subscribers: new Map(), messages: new Map() })
  }

  removeChannel (channel: Channel): void {
    for (const delivery of deliveriesOf(channel)) delivery.cancel()
    this.channels.delete(channel.id)
  }

  subscribe ({ url, subscribers }: Channel, details: Omit<Subscriber, keyof Item>): Subscriber {
    if (subscribers.size >= LIMITS.subscribers) throw new Problem(409, `A channel holds at most ${LIMITS.subscribers} subscribers; remove one first`)
    const id = String(this.#nextId.subscriber++)
    return keep(subscribers, { id, url: `${url}subscriber/${id}/`, ...details })
  }

  unsubscribe (channel: Channel, { id, url }: Subscriber): void {
    for (const delivery of deliveriesOf(channel)) if (delivery.subscriber === url) delivery.cancel()
    channel.subscribers.delete(id)
  }

  publish ({ url, subscribers, messages }: Channel, body: Published['body'], contentType: string): Published {
    const [oldest] = messages.values()
    if (oldest !== undefined && messages.size >= LIMITS.messages) {
      for (const delivery of oldest.deliveries) delivery.cancel()
      messages.delete(oldest.id)
    }
    const deliveries = [...subscribers.values()].map(subscriber => {
      const delivery = new Delivery(subscriber.url)
      delivery.send(subscriber.resource, { contentType, body }, this.#patience)
      return delivery
    })
    const id = String(this.#nextId.message++)
    return keep(messages, { id, url: `${url}message/${id}/`, publishedAt: new Date().toISOString(), contentType, body, deliveries })
  }

  close (): void {
    for (const channel of this.channels.values()) this.removeChannel(channel)
  }
}

function keep<T extends Item> (items: Map<string, T>, item: T): T {
  items.set(item.id, item)
  return item
}

function missing (kind: string): never {
  throw new Problem(404, `There is no such ${kind} here`)
}

function deliveriesOf ({ messages }: Channel): Delivery[] {
  return [...messages.values()].flatMap(({ deliveries }) => deliveries)
}
