# What policy.yaml must go on doing. A status is the guard's verdict: 200 means that it lets the request through.
cases:
  - { request: GET /qmacro/coffeeshop/, status: 401 }
  - { user: visitor, request: GET /qmacro/coffeeshop/, status: 403 }

  - { user: reader, request: GET /qmacro/coffeeshop/, status: 200 }
  - { user: reader, request: GET /qmacro/coffeeshop/channel/, status: 200 }
  - { user: reader, request: GET /qmacro/coffeeshop/channel/124/message/1/, status: 200 }
  - { user: reader, request: POST /qmacro/coffeeshop/channel/123/, status: 405, allow: [GET, HEAD] }

  - { user: publisher, request: POST /qmacro/coffeeshop/channel/123/, status: 200 }
  - { user: publisher, request: DELETE /qmacro/coffeeshop/channel/123/, status: 405, allow: [GET, HEAD, POST] }
  - { user: publisher, request: POST /qmacro/coffeeshop/channel/124/, status: 403 }
  - { user: publisher, request: GET /qmacro/coffeeshop/channel/123/subscriber/, status: 403 }
  - { user: publisher, object: MESSAGE, fields: { size: 1024 }, allowed: true }
  - { user: publisher, object: MESSAGE, fields: { size: 1025 }, allowed: false }

  - { user: manager, request: GET /qmacro/coffeeshop/channel/, status: 405, allow: [POST] }
  - { user: manager, request: GET /qmacro/coffeeshop/channel/123/, status: 405, allow: [DELETE] }
  - { user: manager, request: DELETE /qmacro/coffeeshop/channel/123/subscriber/1/, status: 403 }

  - { user: subscriber, request: POST /qmacro/coffeeshop/channel/124/subscriber/, status: 200 }
  - { user: subscriber, request: DELETE /qmacro/coffeeshop/channel/124/, status: 405, allow: [GET, HEAD] }
  - { user: subscriber, object: SUBSCRIPTION, fields: { owner: subscriber }, allowed: true }
  - { user: subscriber, object: SUBSCRIPTION, fields: { owner: owner }, allowed: false }
  - { user: subscriber, object: WEBHOOK, fields: { host: 127.0.0.1 }, allowed: true }
  - { user: subscriber, object: WEBHOOK, fields: { host: 127.example.com }, allowed: false }

  - { user: owner, request: PUT /qmacro/coffeeshop/channel/124/, status: 405, allow: [GET, HEAD, POST, DELETE] }
  - { user: owner, object: MESSAGE, fields: { size: 65536 }, allowed: true }
  - { user: owner, object: SUBSCRIPTION, fields: { owner: subscriber }, allowed: true }
  - { user: owner, object: WEBHOOK, fields: { host: example.com }, allowed: false }
