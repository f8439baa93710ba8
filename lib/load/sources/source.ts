import type { Written } from '../policy/compile.js'

/** The part of a logger that sources need. */
export interface Log {
  info: (fields: object, message: string) => void
  warn: (fields: object, message: string) => void
  error: (fields: object, message: string) => void
}

/** One state of a policy. Equal ids mean equal content. */
export interface Revision { id: string, written: Written }

/** Reads a revision, or gives `undefined` if there turns out to be nothing to take. */
export type Read = () => Promise<Revision | undefined>

/** Where a policy comes from. */
export interface Source {
  /** The current revision. Calls never overlap, unless it `mayHang`. */
  read: () => Promise<Revision>
  /** It runs the app's own code, which nothing else may have to wait for. */
  mayHang?: true
  /**
   * Starts following changes, after the first read. Each call of `offer` has its `read` run in turn; it never rejects.
   */
  follow?: (offer: (read: Read) => Promise<void>) => void
  /** Leaves nothing running. It is called after a failed start too. */
  close?: () => void | Promise<void>
}

export const kOpen: unique symbol = Symbol('fastify-authority.open')
export const kAddress: unique symbol = Symbol('fastify-authority.address')

/** A place that policies come from, such as `postgresPolicy()` returns. It is opaque. */
export interface PolicySource {
  readonly [kOpen]: (log: Log) => Source
  /** Deeply equal for two that read the same policy. It may hold a password, which a function keeps out of logs. */
  readonly [kAddress]: () => unknown
}
