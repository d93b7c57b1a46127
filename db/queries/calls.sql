-- name: HoldLinkAgain :exec
UPDATE approvals SET held_until = @held_until, shown = @shown WHERE user_id = @user_id AND id = @id;

-- name: HeldLinks :many
-- The account's lock decides between a cancellation and the release of the request that it cancels.
SELECT id, shown FROM approvals WHERE user_id = @user_id AND held_until > sqlc.arg(now)::timestamptz AND NOT declined;

-- name: SpentLink :one
SELECT id, shown FROM approvals
WHERE user_id = @user_id AND session_id = @session_id AND request = ANY (sqlc.arg(requests)::bytea[]) AND network = @network
  AND key_hash IS NOT NULL AND token_hash IS NULL AND spent AND NOT declined
ORDER BY id DESC LIMIT 1;

-- name: ReopenLink :exec
UPDATE approvals SET spent = false, request = @request, expires_at = @expires_at WHERE user_id = @user_id AND id = @id;
