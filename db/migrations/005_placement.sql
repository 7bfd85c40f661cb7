-- A slab file and the plan made from it. It is a draft until it is adopted.
CREATE TABLE placement_plans (
    id         text PRIMARY KEY,
    project_id text REFERENCES projects,
    definition jsonb NOT NULL,
    result     jsonb NOT NULL,
    revision   integer NOT NULL DEFAULT 1,
    changed_at timestamptz NOT NULL DEFAULT now(),
    adopted_at timestamptz,
    adopted_by text,
    reason     text NOT NULL DEFAULT ''  -- why it was adopted though a check failed
);

CREATE TABLE placement_pours (
    pour_id text PRIMARY KEY REFERENCES pours ON DELETE CASCADE,
    plan_id text NOT NULL REFERENCES placement_plans ON DELETE CASCADE,
    block   text NOT NULL,
    UNIQUE (plan_id, block)
);
