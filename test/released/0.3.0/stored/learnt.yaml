# Learnt from traffic, an intruder's too. Review every rule before you enforce it.
roles:
  learnt-99ba2c40:
    allow:
      - method: GET
        resource:
          - /orders
          - /orders/:id
users:
  ana: [learnt-99ba2c40]
