version: 1                        # optional
roles:
  reader:
    description: Reads every channel but the audit channel
    allow:
      - method: GET               # a method, a list, or '*'; GET covers HEAD, in allow and in deny
        resource: /channel/*      # a pattern or a list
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
        fields:                   # every field must be named: a forgotten one is an error, not a wildcard
          amount: { from: 0, to: 500 }
          currency: [EUR, GBP]
  self:
    allow:
      - { method: '*', resource: /users/$user.id/* }
everyone: [self]                  # roles of every authenticated user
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
