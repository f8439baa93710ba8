roles:
  admin:
    per: org
    includes: [member]
    allow:
      - { method: '*', resource: /orgs/$role.org/* }
      - { object: PROJECT, fields: { org: $role.org, shared: '*' } }
  member:
    per: org
    allow:
      - { method: GET, resource: /orgs/$role.org/projects/:id }
      - { object: PROJECT, fields: { org: $role.org, shared: true } }
  read-only:
    allow:
      - { method: GET, resource: /orgs/* }
      - { object: PROJECT, fields: { org: '*', shared: '*' } }
  guest:
    allow:
      - { method: GET, resource: /showcase }
visitors: [guest]
everyone: [guest]
users:
  ana: [{ role: admin, with: { org: acme } }]
  ben: [{ role: member, with: { org: [acme, bolt] } }]
  cem: [{ role: read-only, with: { org: acme } }]
