DROP TABLE IF EXISTS "Item", "Link", "Outer", "Plant", "Order";
DROP TYPE IF EXISTS "Status";
CREATE TYPE "Status" AS ENUM ('open', 'OPEN', 'shut', 'Shut');
CREATE TABLE "Item" (
  id integer PRIMARY KEY, plant text COLLATE "en-x-icu", owner text COLLATE "C", amount double precision,
  pieces integer NOT NULL, status "Status", urgent boolean, serial bigint NOT NULL, token uuid,
  name text NOT NULL DEFAULT '', price numeric(10, 2)
);
CREATE TABLE "Link" (id integer PRIMARY KEY, "itemId" integer);
CREATE TABLE "Outer" (id integer PRIMARY KEY, "linkId" integer NOT NULL);
CREATE TABLE "Plant" (code text PRIMARY KEY);
CREATE TABLE "Order" (
  id integer PRIMARY KEY, "plantCode" text, amount double precision NOT NULL, kind text NOT NULL DEFAULT '',
  archived boolean NOT NULL DEFAULT false
);
