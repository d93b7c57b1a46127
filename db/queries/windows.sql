-- Release 1 keeps a session's one window in sessions.proved_at, and may run beside this one.

-- name: OpenWindow :exec
WITH released AS (
    UPDATE sessions s SET proved_at = sqlc.arg(now)::timestamptz WHERE s.user_id = @user_id AND s.id = @session_id AND sqlc.arg(name)::text = '')
INSERT INTO windows (user_id, session_id, name, by_passkey, proved_at, network, opened_by, noted_at)
VALUES (@user_id, @session_id, @name, @by_passkey, @now, @network, @opened_by, @now)
ON CONFLICT (user_id, session_id, name, by_passkey) DO UPDATE
SET proved_at = excluded.proved_at, network = excluded.network, opened_by = excluded.opened_by, noted_at = excluded.noted_at;

-- name: WindowOpener :one
-- Returns the means that last opened a window, or no row if the window is closed. The means is empty
-- if a release from before migration 9 took the code, since it did not note the kind. Release 1 had only one kind.
SELECT opened_by FROM (
    SELECT (CASE WHEN w.by_passkey THEN 'passkey' WHEN w.noted_at = w.proved_at THEN w.opened_by ELSE '' END)::text AS opened_by,
           w.proved_at, w.by_passkey, false AS of_release_1
    FROM windows w
    WHERE w.user_id = @user_id AND w.session_id = @session_id AND w.name = @name AND w.proved_at > @since
      AND (w.by_passkey OR NOT sqlc.arg(passkey_only)::boolean) AND (w.network = @network OR sqlc.arg(anywhere)::boolean)
    UNION ALL
    SELECT 'code', s.proved_at, false, true FROM sessions s
    WHERE s.user_id = @user_id AND s.id = @session_id AND s.proved_at > @since AND @name = '' AND NOT sqlc.arg(passkey_only)::boolean
      AND sqlc.arg(anywhere)::boolean
) AS opened ORDER BY proved_at DESC, of_release_1, by_passkey DESC LIMIT 1;

-- name: CloseWindow :exec
WITH released AS (UPDATE sessions s SET proved_at = NULL WHERE s.user_id = @user_id AND s.id = @session_id AND sqlc.arg(name)::text = '')
DELETE FROM windows w WHERE w.user_id = @user_id AND w.session_id = @session_id AND w.name = @name;
