-- name: AddCallerLink :execrows
-- A caller has one account: of parallel links, only one is made.
-- An invitation that is being accepted waits for this account, so waiting for it would be a deadlock.
WITH invited AS (DELETE FROM invitations WHERE token_hash IN (
    SELECT i.token_hash FROM invitations i WHERE i.provider = @provider AND i.subject = @subject FOR UPDATE SKIP LOCKED))
INSERT INTO caller_links (user_id, provider, subject, created_at) VALUES (@user_id, @provider, @subject, @created_at)
ON CONFLICT DO NOTHING;

-- name: LinkedUser :one
SELECT u.* FROM caller_links l JOIN users u ON u.id = l.user_id WHERE l.provider = @provider AND l.subject = @subject;

-- name: BarSession :execrows
INSERT INTO barred_sessions (user_id, session_id) VALUES (@user_id, @session_id) ON CONFLICT DO NOTHING;

-- name: CallerLinks :many
SELECT * FROM caller_links WHERE user_id = @user_id ORDER BY provider, subject;

-- name: OutsiderStanding :one
SELECT EXISTS (SELECT FROM caller_links l WHERE l.user_id = @user_id AND l.provider = @provider AND l.subject = @subject) AS linked,
       EXISTS (SELECT FROM barred_sessions b WHERE b.user_id = @user_id AND b.session_id = @session_id) AS barred;

-- name: UnbarSessions :exec
DELETE FROM barred_sessions WHERE user_id = @user_id;

-- name: DeleteCallerLink :execrows
WITH invited AS (DELETE FROM invitations i WHERE i.provider = @provider AND i.subject = @subject)
DELETE FROM caller_links l WHERE l.user_id = @user_id AND l.provider = @provider AND l.subject = @subject;

-- name: LockLinkedUser :one
SELECT u.* FROM caller_links l JOIN users u ON u.id = l.user_id WHERE l.provider = @provider AND l.subject = @subject FOR NO KEY UPDATE;

-- name: HasFormerLink :one
-- The trigger guard_former_links enforces this. The query only chooses the advice.
SELECT EXISTS (SELECT FROM former_links f JOIN users u ON u.id = f.user_id WHERE f.provider = @provider AND f.subject = @subject AND u.mfa_enabled);

-- name: ForgetFormerLink :exec
DELETE FROM former_links WHERE provider = @provider AND subject = @subject;

-- name: DeleteFormerLink :execrows
DELETE FROM former_links WHERE user_id = @user_id AND provider = @provider AND subject = @subject;
