version: 1                        # optional
roles:
  reader:
    description: Reads every channel but the audit channel
    allow:
      - method: GET
        resource: /channel/*
    deny:
      - method: '*'
        resource: /channel/audit/*
  publisher:
    allow:
      - method: [GET, POST]
        resource: /channel/$role.channel/
  cashier:
    includes: [reader]
    allow:
      - method: POST
        resource: /orders/:id/refund
      - object: REFUND
        fields:
          amount: { from: 0, to: 500 }
          currency: [EUR, GBP]
  self:
    allow:
      - { method: '*', resource: /users/$user.id/* }
everyone: [self]
users:
  ana: [reader]
  ben:
    roles:
      - cashier
      - role: publisher
        with: { channel: [123, 124] }
        from: 2027-01-01
        until: 2027-03-31
    attributes: { tenant: acme }
    locked: false
