cases:
  - { user: ben, request: POST /channel/123/, at: 2027-04-01, status: 405, allow: [HEAD, GET], reason: expired }
  - { user: ana, request: PUT /orders/7, acceptVersion: 2.x, status: 403 }
  - { user: eve, roles: [reader], attributes: { tenant: acme }, request: GET /channel/1/, status: 200 }
  - { user: ben, object: REFUND, fields: { currency: GBP }, unchecked: [amount], allowed: true }
  - { name: this one fails, user: ana, request: GET /channel/audit/, status: 200 }
