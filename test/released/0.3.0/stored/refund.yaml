# refund.yaml
roles:
  cashier:
    allow:
      - { method: POST, resource: /orders/:id/refund }
      - { object: REFUND, fields: { amount: { from: 0, to: 500 }, currency: EUR } }
