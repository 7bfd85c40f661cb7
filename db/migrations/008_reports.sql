-- Who signs a project's printed records by hand.
CREATE TABLE report_signers (
    project_id text PRIMARY KEY REFERENCES projects,
    definition jsonb NOT NULL
);

-- A channel's daily summary. The next is due at the first scheduled time after `settled_at`.
CREATE TABLE daily_summaries (
    channel_id bigint PRIMARY KEY REFERENCES channels,
    definition jsonb NOT NULL,
    settled_at timestamptz NOT NULL
);
