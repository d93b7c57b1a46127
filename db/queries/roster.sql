-- name: CreateImportRows :exec
-- sqlc.yaml lists this file as schema too, so that the queries below are checked against this table.
CREATE TEMPORARY TABLE import_rows (
    line            bigint NOT NULL,
    id              text COLLATE "C" NOT NULL,
    id_given        boolean NOT NULL,
    email           text COLLATE "C" NOT NULL,
    password_hash   text NOT NULL,
    balance         numeric(20, 2) NOT NULL,
    totp_secret     bytea, -- sealed
    secret_dropped  boolean NOT NULL,
    secret_presumed boolean NOT NULL,
    created_at      timestamptz NOT NULL,
    updated_at      timestamptz NOT NULL,
    disabled_at     timestamptz,
    subject         text COLLATE "C" NOT NULL -- or empty
) ON COMMIT DROP;

-- name: LiftTimeouts :exec
-- Limits that suit requests would end a large transfer, or one that waits for a pipe.
SELECT set_config('statement_timeout', '0', true), set_config('idle_in_transaction_session_timeout', '0', true);

-- name: LockImports :exec
-- Of two imports of one file at once, the second waits and then finds the users of the first.
SELECT pg_advisory_xact_lock(hashtext('stepgate users import'));

-- name: AnalyzeImportRows :exec
ANALYZE import_rows;

-- name: AvoidNestedLoops :exec
-- Statistics from before an earlier import can make a quadratic plan look cheap.
SELECT set_config('enable_nestloop', 'off', true), set_config('jit', 'off', true);

-- name: RepeatedImportRows :many
SELECT line, field, first_line, count(*) OVER () AS total
FROM (
    SELECT line, 'email'::text AS field, (min(line) OVER (PARTITION BY email))::bigint AS first_line FROM import_rows
    UNION ALL
    SELECT line, 'id', min(line) OVER (PARTITION BY id) FROM import_rows WHERE id_given
    UNION ALL
    SELECT line, 'subject', min(line) OVER (PARTITION BY subject) FROM import_rows WHERE subject <> ''
) AS seen
WHERE line <> first_line
ORDER BY line, field LIMIT @most;

-- name: SkipExistingUsers :execrows
DELETE FROM import_rows r USING users u
WHERE u.email = r.email AND (u.id = r.id OR NOT r.id_given);

-- name: SkipImportedUsers :execrows
-- The event of an import names the address, so it still knows a user who has changed it since.
DELETE FROM import_rows r USING events e
WHERE e.kind = @kind AND e.detail = r.email AND (e.user_id = r.id OR NOT r.id_given);

-- name: ConflictingImportRows :many
SELECT line, field, holder, count(*) OVER () AS total
FROM (
    SELECT r.line, 'email'::text AS field, u.id AS holder FROM import_rows r JOIN users u ON u.email = r.email
    UNION ALL
    SELECT r.line, 'id', u.email FROM import_rows r JOIN users u ON u.id = r.id
    UNION ALL
    SELECT r.line, 'subject', l.user_id FROM import_rows r JOIN caller_links l ON l.provider = @provider AND l.subject = r.subject
) AS taken
ORDER BY line, field LIMIT @most;

-- name: CountImportRows :one
SELECT count(*) AS users, count(totp_secret) AS secrets, count(disabled_at) AS disabled,
       count(*) FILTER (WHERE secret_dropped) AS dropped, count(*) FILTER (WHERE secret_presumed) AS presumed,
       count(*) FILTER (WHERE password_hash = '') AS passwordless
FROM import_rows;

-- name: AddImportedUsers :exec
-- No ON CONFLICT: if a sign-up has taken an address since the check, the whole import fails.
INSERT INTO users (id, email, password_hash, balance, totp_secret, mfa_enabled, created_at, updated_at, disabled_at)
SELECT id, email, password_hash, balance, totp_secret, totp_secret IS NOT NULL, created_at, updated_at, disabled_at
FROM import_rows ORDER BY id;

-- name: ForgetImportedFormerLinks :exec
DELETE FROM former_links f USING import_rows r WHERE f.provider = @provider AND f.subject = r.subject;

-- name: AddImportedLinks :exec
INSERT INTO caller_links (user_id, provider, subject, created_at)
SELECT id, @provider, subject, @now FROM import_rows WHERE subject <> '' ORDER BY id;

-- name: UnlinkedExistingRows :many
-- A user who is here already is skipped, and would stay without the link that the file promises.
SELECT r.line, count(*) OVER () AS total FROM import_rows r JOIN users u ON u.email = r.email
WHERE r.subject <> '' AND NOT EXISTS (SELECT FROM caller_links l WHERE l.user_id = u.id AND l.provider = @provider AND l.subject = r.subject)
ORDER BY r.line LIMIT @most;

-- name: AddImportEvents :exec
INSERT INTO events (user_id, kind, detail, source, client, created_at)
SELECT id, @kind, email, @source, @client, @now FROM import_rows ORDER BY id;

-- name: AddImportedLinkEvents :exec
INSERT INTO events (user_id, kind, detail, source, client, created_at)
SELECT id, @kind, sqlc.arg(provider)::text || ':' || subject, @source, @client, @now FROM import_rows WHERE subject <> '' ORDER BY id;

-- name: UsersToExport :many
SELECT * FROM users WHERE id > @after ORDER BY id LIMIT @most;
