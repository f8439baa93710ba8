# policy.yaml
roles:
  clerk:
    allow:
      - { method: GET, resource: /orders/:id }
users:
  ana: [clerk]
