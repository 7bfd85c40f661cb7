-- Applied only where TimescaleDB can be used. Queries are the same with and without it.
CREATE EXTENSION IF NOT EXISTS timescaledb;

DROP VIEW readings_hourly;

-- Every query names its sensors, so the primary key serves and the default index on time would only slow writes.
SELECT create_hypertable(
    'readings', by_range('time', INTERVAL '7 days'), create_default_indexes => false, migrate_data => true
);

-- A pour is watched for about four weeks. Compressed chunks still take late readings and deletions.
ALTER TABLE readings SET (
    timescaledb.compress, timescaledb.compress_segmentby = 'sensor_id', timescaledb.compress_orderby = 'time'
);
SELECT add_compression_policy('readings', INTERVAL '30 days');

-- The last hours are worked out on each query. A change to older ones shows after the next refresh, which has no
-- start, so that it covers a backlog of any age, and which redoes only the hours that changed. It goes oldest first:
-- the other way round, hours that it has not reached yet would be missing from queries while it runs.
CREATE MATERIALIZED VIEW readings_hourly WITH (timescaledb.continuous, timescaledb.materialized_only = false) AS
SELECT sensor_id, time_bucket(INTERVAL '1 hour', time) AS hour,
       min(value_c) AS low_c, max(value_c) AS high_c, avg(value_c) AS mean_c, count(*) AS count
FROM readings
GROUP BY 1, 2
WITH NO DATA;

SELECT add_continuous_aggregate_policy(
    'readings_hourly', start_offset => NULL, end_offset => INTERVAL '2 hours', schedule_interval => INTERVAL '1 minute',
    refresh_newest_first => false
);
