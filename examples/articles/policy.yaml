# Reading what is published needs no rule: see visibleTo() in access.ts.
roles:
  author:
    description: Writes drafts, and edits their own articles
    allow:
      - { method: POST, resource: /articles }
      - { method: PATCH, resource: /articles/:id }
      - object: ARTICLE
        fields: { activity: [read, edit], author: $user.id, section: '*' }

  editor:
    description: Edits, moves and publishes the articles of their sections, and sees the fees
    allow:
      - { method: PATCH, resource: /articles/:id }
      - { method: POST, resource: /articles/:id/publish }
      - object: ARTICLE
        fields: { activity: [read, edit, move, publish, see-fee], author: '*', section: $role.section }

# The ids are those of the users table.
users:
  1: [author]                                               # ana
  2: [author]                                               # ben
  3: [{ role: editor, with: { section: sport } }]           # eve
  4: [{ role: editor, with: { section: [news, sport] } }]   # max
