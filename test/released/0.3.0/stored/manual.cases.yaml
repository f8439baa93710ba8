cases:
  - { request: GET /qmacro/coffeeshop/, status: 401 }
  - { user: reader, request: DELETE /qmacro/coffeeshop/channel/123/, status: 405, allow: [GET, HEAD] }
  - name: a token may bring a channel
    user: eve
    roles: [{ role: publisher, with: { channel: 124 } }]
    request: POST /qmacro/coffeeshop/channel/124/
    status: 200
  - { user: publisher, object: MESSAGE, fields: { size: 2000 }, allowed: false }
