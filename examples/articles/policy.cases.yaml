# What policy.yaml must go on doing. A request's status is the guard's verdict before any article is looked at.
cases:
  - { request: GET /articles, status: 200 }
  - { request: PATCH /articles/derby, status: 401 }
  - { user: 1, request: POST /articles/cup/publish, status: 403 }
  - { user: 3, request: POST /articles, status: 405, allow: [GET, HEAD] }

  - { user: 1, object: ARTICLE, fields: { activity: edit, author: 1, section: news }, allowed: true }
  - { user: 1, object: ARTICLE, fields: { activity: edit, author: 2, section: news }, allowed: false }
  - { user: 1, object: ARTICLE, fields: { activity: move, author: 1, section: news }, allowed: false }
  - { user: 1, object: ARTICLE, fields: { activity: see-fee, author: 1, section: news }, allowed: false }
  - { user: 3, object: ARTICLE, fields: { activity: edit, author: 2, section: sport }, allowed: true }
  - { user: 3, object: ARTICLE, fields: { activity: read, author: 2, section: news }, allowed: false }
