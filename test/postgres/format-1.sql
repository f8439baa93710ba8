-- A database in format 1. Every later version must read it and push to it, so this file never changes.

CREATE TABLE fastify_authority_revisions (
  name text NOT NULL,
  revision integer NOT NULL CHECK (revision > 0),
  format integer NOT NULL,
  pushed_at timestamptz NOT NULL DEFAULT clock_timestamp(),
  author text NOT NULL,
  message text NOT NULL,
  policy text NOT NULL,
  PRIMARY KEY (name, revision)
);

CREATE FUNCTION fastify_authority_append_only() RETURNS trigger LANGUAGE plpgsql AS $$
  BEGIN RAISE EXCEPTION 'fastify_authority_revisions is append-only'; END
$$;

CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON fastify_authority_revisions
  FOR EACH STATEMENT EXECUTE FUNCTION fastify_authority_append_only();

INSERT INTO fastify_authority_revisions VALUES
  ('default', 1, 1, '2026-12-01 09:00:00+01', 'ana', 'Nobody may do anything', 'roles: {}'),
  ('default', 2, 1, '2026-12-02 09:30:00.25+00', 'ben', 'Open the hall', '# Guests
roles:
  guest:
    allow:
      - { method: GET, resource: /rooms/hall }
everyone: [guest]
'),
  ('other', 1, 1, '2026-12-03 10:00:00+00', 'ana', 'In JSON', '{ "roles": {} }');
