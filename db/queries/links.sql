-- name: AddLink :exec
INSERT INTO approvals (user_id, id, session_id, nonce, request, expires_at, key_hash, shown, body, network, outside, held_until, renewed_session_id)
VALUES (@user_id, @id, @session_id, @nonce, @request, @expires_at, @key_hash, @shown, @body, @network, @outside, @held_until, @renewed_session_id);

-- name: LinksFor :many
-- The account's lock lets only one of parallel copies of a request find its link unspent.
SELECT id, shown, network, confirmed_by, declined, held_until FROM approvals
WHERE user_id = @user_id AND (session_id = @session_id OR renewed_session_id = @session_id) AND request = ANY (sqlc.arg(requests)::bytea[])
  AND key_hash IS NOT NULL AND token_hash IS NULL AND NOT spent AND expires_at > @now
ORDER BY id;

-- name: SpendLink :exec
UPDATE approvals SET spent = true, body = NULL, held_until = NULL WHERE user_id = @user_id AND id = @id;

-- name: LinkByKey :one
SELECT a.user_id, a.id, a.session_id, a.renewed_session_id, a.nonce, a.request, a.shown, a.network, a.outside, a.confirmed_by, a.declined, a.spent, a.held_until, a.expires_at,
       (a.outside OR EXISTS (SELECT FROM sessions s WHERE s.user_id = a.user_id AND s.id = a.session_id))::boolean AS session_lives
FROM approvals a WHERE a.key_hash = @key_hash;

-- name: LinkBody :one
SELECT body FROM approvals WHERE user_id = @user_id AND id = @id;

-- name: PendingLinks :many
SELECT a.id, a.session_id, a.shown, a.expires_at FROM approvals a
WHERE a.user_id = @user_id AND a.key_hash IS NOT NULL AND a.token_hash IS NULL AND a.confirmed_by = '' AND NOT a.declined AND a.expires_at > @now
  AND (a.outside OR EXISTS (SELECT FROM sessions s WHERE s.user_id = a.user_id AND s.id = a.session_id))
ORDER BY a.id DESC;

-- name: ConfirmLink :exec
UPDATE approvals SET confirmed_by = @confirmed_by, expires_at = @expires_at WHERE user_id = @user_id AND id = @id;

-- name: DeclineLink :exec
-- A token that was got for it meanwhile stops working too.
UPDATE approvals SET declined = true, token_hash = NULL, body = NULL, expires_at = @expires_at WHERE user_id = @user_id AND id = @id;

-- name: HoldLink :exec
UPDATE approvals SET held_until = @held_until WHERE user_id = @user_id AND id = @id;

-- name: DecidedHolds :many
SELECT id FROM approvals WHERE held_until > sqlc.arg(now)::timestamptz AND (confirmed_by <> '' OR declined);

-- name: ForgetSession :exec
-- What a disowned session has begun or earned goes with it, but for declined links and the link that disowned it.
WITH windows AS (DELETE FROM windows w WHERE w.user_id = @user_id AND w.session_id = @session_id)
DELETE FROM approvals a WHERE a.user_id = @user_id AND a.session_id = @session_id AND NOT a.declined AND a.id <> @keep;

-- name: ApprovedLink :one
SELECT id, shown, body FROM approvals WHERE key_hash = @key_hash AND confirmed_by <> '' AND body IS NOT NULL AND expires_at > @now;

-- name: AnnounceDecision :exec
-- It is heard at the commit. See DB.Decisions.
SELECT pg_notify('stepgate_decisions', @id);
