-- Readers ignore expired rows; these statements only free the space. Each takes
-- a batch and skips locked rows, so that a sweep never waits for a request.

-- name: SweepSignupRequests :execrows
DELETE FROM signup_requests WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM signup_requests WHERE expires_at <= sqlc.arg(before)::timestamptz LIMIT 5000 FOR UPDATE SKIP LOCKED));

-- name: SweepSessions :execrows
DELETE FROM sessions WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM sessions WHERE expires_at <= sqlc.arg(before)::timestamptz LIMIT 5000 FOR UPDATE SKIP LOCKED));

-- name: SweepPendingSecrets :execrows
DELETE FROM pending_secrets WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM pending_secrets WHERE expires_at <= sqlc.arg(before)::timestamptz LIMIT 5000 FOR UPDATE SKIP LOCKED));

-- name: SweepThrottles :execrows
DELETE FROM throttles WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM throttles WHERE expires_at <= sqlc.arg(before)::timestamptz LIMIT 5000 FOR UPDATE SKIP LOCKED));

-- name: SweepSigningKeys :execrows
DELETE FROM signing_keys WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM signing_keys WHERE expires_at <= sqlc.arg(before)::timestamptz LIMIT 5000 FOR UPDATE SKIP LOCKED));

-- name: SweepOutbox :execrows
DELETE FROM outbox WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM outbox WHERE expires_at <= sqlc.arg(before)::timestamptz LIMIT 5000 FOR UPDATE SKIP LOCKED));

-- name: SweepMailedTokens :execrows
DELETE FROM mailed_tokens WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM mailed_tokens WHERE expires_at <= sqlc.arg(before)::timestamptz LIMIT 5000 FOR UPDATE SKIP LOCKED));

-- name: SweepEvents :execrows
DELETE FROM events WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM events WHERE created_at <= sqlc.arg(before)::timestamptz LIMIT 5000 FOR UPDATE SKIP LOCKED));

-- name: SweepPendingPasskeys :execrows
DELETE FROM pending_passkeys WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM pending_passkeys WHERE expires_at <= sqlc.arg(before)::timestamptz LIMIT 5000 FOR UPDATE SKIP LOCKED));

-- name: SweepSignInChallenges :execrows
DELETE FROM signin_challenges WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM signin_challenges WHERE expires_at <= sqlc.arg(before)::timestamptz LIMIT 5000 FOR UPDATE SKIP LOCKED));

-- name: SweepApprovals :execrows
-- An approved link stays while a window that it opened may be open, so that its owner can still say "not me".
-- Rules can share a window, so that is up to a day, whatever the link's own rule says.
DELETE FROM approvals WHERE ctid = ANY (ARRAY(
    SELECT a.ctid FROM approvals a
    WHERE a.expires_at <= sqlc.arg(before)::timestamptz
      AND NOT (a.key_hash IS NOT NULL AND a.confirmed_by <> '' AND a.expires_at > sqlc.arg(before)::timestamptz - interval '24 hours' AND EXISTS (
          SELECT FROM windows w
          WHERE w.user_id = a.user_id AND w.session_id = a.session_id AND w.proved_at > sqlc.arg(before)::timestamptz - interval '24 hours'))
    LIMIT 5000 FOR UPDATE OF a SKIP LOCKED));

-- name: SweepLinkBodies :execrows
-- A link that stays past its expiry does not need its request's body.
UPDATE approvals SET body = NULL WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM approvals WHERE expires_at <= sqlc.arg(before)::timestamptz AND body IS NOT NULL LIMIT 5000 FOR UPDATE SKIP LOCKED));

-- name: SweepDevices :execrows
DELETE FROM trusted_devices WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM trusted_devices WHERE expires_at <= sqlc.arg(before)::timestamptz LIMIT 5000 FOR UPDATE SKIP LOCKED));

-- name: SweepInvitations :execrows
DELETE FROM invitations WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM invitations WHERE expires_at <= sqlc.arg(before)::timestamptz LIMIT 5000 FOR UPDATE SKIP LOCKED));

-- name: SweepWindows :execrows
-- No window is longer than a day.
DELETE FROM windows WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM windows WHERE proved_at <= sqlc.arg(before)::timestamptz - interval '24 hours' LIMIT 5000 FOR UPDATE SKIP LOCKED));

-- name: SweepFlows :execrows
DELETE FROM sso_flows WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM sso_flows WHERE expires_at <= sqlc.arg(before)::timestamptz LIMIT 5000 FOR UPDATE SKIP LOCKED));

-- name: SweepPhoneCodes :execrows
DELETE FROM phone_codes WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM phone_codes WHERE expires_at <= sqlc.arg(before)::timestamptz LIMIT 5000 FOR UPDATE SKIP LOCKED));

-- name: SweepFreezeTokens :execrows
DELETE FROM freeze_tokens WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM freeze_tokens WHERE expires_at <= sqlc.arg(before)::timestamptz LIMIT 5000 FOR UPDATE SKIP LOCKED));

-- name: SweepKnownPlaces :execrows
DELETE FROM known_places WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM known_places WHERE seen_at <= sqlc.arg(before)::timestamptz LIMIT 5000 FOR UPDATE SKIP LOCKED));
