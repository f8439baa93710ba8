# Who may do what in the Coffeeshop. The server follows this file while it runs.
version: 1

roles:
  reader:
    description: Reads the home page and everything about every channel
    allow:
      - method: GET
        resource:
          - /qmacro/coffeeshop/
          - /qmacro/coffeeshop/channel/*

  publisher:
    description: Reads the channels of the assignment, and publishes short messages there
    allow:
      - method: [GET, POST]
        resource: /qmacro/coffeeshop/channel/$role.channel/
      - object: MESSAGE
        fields:
          size: { to: 1024 }

  manager:
    description: Creates and deletes channels, and touches nothing beneath one
    allow:
      - method: POST
        resource: /qmacro/coffeeshop/channel/
      - method: DELETE
        resource: /qmacro/coffeeshop/channel/:id/

  subscriber:
    description: Subscribes to any channel, and removes their own subscriptions
    includes: [reader, loopback]
    allow:
      - method: POST
        resource: /qmacro/coffeeshop/channel/:id/subscriber/
      - method: DELETE
        resource: /qmacro/coffeeshop/channel/:id/subscriber/:sid/
      - object: SUBSCRIPTION
        fields:
          owner: $user.id

  owner:
    description: Does everything, though callbacks stay on this machine
    includes: [loopback]
    allow:
      - method: '*'
        resource: /qmacro/coffeeshop/*
      - object: MESSAGE
        fields:
          size: '*'
      - object: SUBSCRIPTION
        fields:
          owner: '*'

  loopback:
    description: Has messages delivered to this machine
    allow:
      - object: WEBHOOK
        fields:
          # Not the prefix '127.*', which would cover 127.example.com too.
          host: [localhost, 127.0.0.1, '[::1]']

users:
  reader: [reader]
  publisher:
    - role: publisher
      with: { channel: 123 }
  manager: [manager]
  subscriber: [subscriber]
  owner: [owner]
  visitor: []
