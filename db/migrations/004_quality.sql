-- Signed records and all that follows from them. Nothing here keeps a state: that is read from the entries.
CREATE TABLE ledger (
    id            bigint PRIMARY KEY CHECK (id > 0),  -- without gaps, so that a missing entry shows
    type          text NOT NULL,
    kind          text NOT NULL,
    subject       text NOT NULL,
    about         bigint,
    pour_id       text REFERENCES pours,
    project_id    text REFERENCES projects,
    signer        text NOT NULL,
    signer_name   text NOT NULL,
    signer_role   text NOT NULL,
    time          timestamptz NOT NULL,
    body          json NOT NULL,  -- not jsonb: the hash covers the very text
    previous_hash text NOT NULL UNIQUE,
    hash          text NOT NULL UNIQUE
);
CREATE INDEX ON ledger (kind, subject, id);
CREATE INDEX ON ledger (pour_id, kind);
CREATE INDEX ON ledger (id) WHERE type = 'nonconformance';

CREATE TABLE photos (
    sha256  text PRIMARY KEY,
    content bytea NOT NULL
);
ALTER TABLE photos ALTER content SET STORAGE EXTERNAL;

CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION '% is append-only: add a correction instead', TG_TABLE_NAME USING ERRCODE = 'insufficient_privilege';
END $$;

CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON ledger EXECUTE FUNCTION refuse_change();
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON photos EXECUTE FUNCTION refuse_change();
ALTER TABLE ledger ENABLE ALWAYS TRIGGER append_only;
ALTER TABLE photos ENABLE ALWAYS TRIGGER append_only;

-- A lot while it is being filled in. Signing copies it into the ledger.
CREATE TABLE lots (
    id         text PRIMARY KEY,
    pour_id    text REFERENCES pours,
    project_id text REFERENCES projects,
    definition jsonb NOT NULL,
    revision   integer NOT NULL DEFAULT 1,
    unsigned   boolean NOT NULL DEFAULT true,
    changed_by text NOT NULL,
    changed_at timestamptz NOT NULL DEFAULT clock_timestamp()
);
CREATE INDEX ON lots (pour_id);

CREATE TABLE project_packs (
    project_id text PRIMARY KEY REFERENCES projects ON DELETE CASCADE,
    definition jsonb NOT NULL
);
