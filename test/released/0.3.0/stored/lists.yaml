version: "1"
roles:
  writer:
    description: ''
    allow:
      - { method: GET, resource: [/orders/3, /orders/7, /jobs/*] }
      - { method: POST, resource: /notes }
      - { object: NOTE, fields: { owner: [$user.id, null], level: '*' } }
      - { object: NOTE, fields: { owner: { not: $user.id }, level: { above: 0, below: 5 } } }
    deny:
      - { method: '*', resource: /jobs/secret/* }
      - { object: NOTE, fields: { owner: root, level: '*' } }
users:
  ana: [writer]
  ben: [{ role: writer, until: 2027/03/31 }]
