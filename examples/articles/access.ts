import Type from 'typebox'
import { defineAuthObject } from 'fastify-authority'
import type { Profile } from 'fastify-authority'
import { toSql } from 'fastify-authority/sql'
import type { Row, Where } from './store.js'

/** Doing something to an article. policy.yaml says who holds it, and with which values. */
export const Article = defineAuthObject('ARTICLE', {
  activity: Type.Enum(['read', 'edit', 'move', 'publish', 'see-fee']),
  author: Type.Integer(),
  section: Type.Enum(['news', 'sport'])
})

type Activity = Type.Static<typeof Article.fields.activity>

/** The values to check before an activity on an article. */
export function doing (activity: Activity, { author, section }: Pick<Row, 'author' | 'section'>) {
  return { activity, author, section }
}

/** The articles that exist as far as this user knows. Every read goes through it. */
export function visibleTo (profile: Profile): Where {
  const readable = profile.filter(Article, { activity: 'read' })
  const { text, values } = toSql(readable, { dialect: 'sqlite', columns: { author: 'author', section: 'section' } })
  // A visitor who has not logged on holds no role, so their filter is empty. What is published is opened here, for all.
  return { text: `(status = 'published' OR ${text})`, values }
}

/** An article as this user sees it. The fields are named one by one, so that a new column stays private. */
export function shownTo (profile: Profile, row: Row) {
  const { id, author, section, status, title, text } = row
  const may = (activity: Activity, inSection = section): boolean => {
    return profile.can(Article, doing(activity, { author, section: inSection }))
  }
  const otherSections = Article.fields.section.enum.filter(each => each !== section)
  const moveTo = may('move') ? otherSections.filter(each => may('move', each)) : []
  const fee = may('see-fee') ? row.fee : undefined
  return { id, author, section, status, title, text, fee, can: { edit: may('edit'), publish: may('publish'), moveTo } }
}
