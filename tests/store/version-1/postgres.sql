-- The schema that version 1 of the store made in PostgreSQL, from pg_dump --schema-only.
CREATE SCHEMA isocert;
CREATE FUNCTION isocert.now_ms() RETURNS bigint
    LANGUAGE sql STABLE
    AS $$SELECT CAST(date_part('epoch', statement_timestamp()) * 1000 AS BIGINT)$$;
CREATE TABLE isocert.batches (
    id text NOT NULL COLLATE pg_catalog."C",
    owner bytea NOT NULL,
    created_ms bigint NOT NULL,
    size bigint NOT NULL,
    idempotency_key bytea,
    idempotency_digest bytea,
    members bytea
);
CREATE TABLE isocert.jobs (
    sequence bigint NOT NULL,
    id text NOT NULL COLLATE pg_catalog."C",
    owner bytea NOT NULL,
    batch text COLLATE pg_catalog."C",
    batch_index bigint NOT NULL,
    turn bigint NOT NULL,
    state bigint NOT NULL,
    attempt bigint DEFAULT 0 NOT NULL,
    tries bigint DEFAULT 0 NOT NULL,
    node text COLLATE pg_catalog."C",
    lease_ms bigint,
    progress bigint,
    phase bytea,
    created_ms bigint NOT NULL,
    started_ms bigint,
    finished_ms bigint,
    result text COLLATE pg_catalog."C",
    fingerprint bytea,
    idempotency_key bytea,
    idempotency_digest bytea,
    error bytea
)
WITH (fillfactor='80', autovacuum_vacuum_scale_factor='0.02');
ALTER TABLE isocert.jobs ALTER COLUMN sequence ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME isocert.jobs_sequence_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE isocert.pieces (
    result text NOT NULL COLLATE pg_catalog."C",
    number bigint NOT NULL,
    body bytea NOT NULL
);
ALTER TABLE ONLY isocert.pieces ALTER COLUMN body SET STORAGE EXTERNAL;
CREATE TABLE isocert.requests (
    job text NOT NULL COLLATE pg_catalog."C",
    body bytea NOT NULL
);
CREATE TABLE isocert.results (
    id text NOT NULL COLLATE pg_catalog."C",
    size bigint NOT NULL,
    certificate bytea NOT NULL
);
CREATE TABLE isocert.schema_versions (
    version bigint NOT NULL
);
ALTER TABLE ONLY isocert.batches
    ADD CONSTRAINT batches_pkey PRIMARY KEY (id);
ALTER TABLE ONLY isocert.jobs
    ADD CONSTRAINT jobs_id_key UNIQUE (id);
ALTER TABLE ONLY isocert.jobs
    ADD CONSTRAINT jobs_pkey PRIMARY KEY (sequence);
ALTER TABLE ONLY isocert.pieces
    ADD CONSTRAINT pieces_pkey PRIMARY KEY (result, number);
ALTER TABLE ONLY isocert.requests
    ADD CONSTRAINT requests_pkey PRIMARY KEY (job);
ALTER TABLE ONLY isocert.results
    ADD CONSTRAINT results_pkey PRIMARY KEY (id);
ALTER TABLE ONLY isocert.schema_versions
    ADD CONSTRAINT schema_versions_pkey PRIMARY KEY (version);
CREATE UNIQUE INDEX batches_by_key ON isocert.batches USING btree (idempotency_key, owner) WHERE (idempotency_key IS NOT NULL);
CREATE INDEX jobs_by_batch ON isocert.jobs USING btree (batch, sequence, state) WHERE (batch IS NOT NULL);
CREATE INDEX jobs_by_end ON isocert.jobs USING btree (finished_ms) WHERE (finished_ms IS NOT NULL);
CREATE INDEX jobs_by_fingerprint ON isocert.jobs USING btree (fingerprint, owner, state) WHERE ((fingerprint IS NOT NULL) AND (result IS NOT NULL));
CREATE UNIQUE INDEX jobs_by_key ON isocert.jobs USING btree (idempotency_key, owner) WHERE (idempotency_key IS NOT NULL);
CREATE INDEX jobs_by_owner ON isocert.jobs USING btree (owner, sequence);
CREATE INDEX jobs_by_result ON isocert.jobs USING btree (result) WHERE (result IS NOT NULL);
CREATE INDEX jobs_by_state ON isocert.jobs USING btree (state, sequence);
CREATE INDEX jobs_in_queue ON isocert.jobs USING btree (state, turn, sequence) WHERE (state = 0);
CREATE INDEX results_by_size ON isocert.results USING btree (size);
ALTER TABLE ONLY isocert.jobs
    ADD CONSTRAINT jobs_result_fkey FOREIGN KEY (result) REFERENCES isocert.results(id);
ALTER TABLE ONLY isocert.pieces
    ADD CONSTRAINT pieces_result_fkey FOREIGN KEY (result) REFERENCES isocert.results(id) ON DELETE CASCADE;
ALTER TABLE ONLY isocert.requests
    ADD CONSTRAINT requests_job_fkey FOREIGN KEY (job) REFERENCES isocert.jobs(id) ON DELETE CASCADE;
