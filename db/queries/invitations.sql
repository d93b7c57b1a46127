-- name: AddInvitation :exec
INSERT INTO invitations (token_hash, email, provider, subject, expires_at, by_operator)
VALUES (@token_hash, @email, @provider, @subject, @expires_at, @by_operator);

-- name: ForgetInvitations :exec
DELETE FROM invitations WHERE email = @email AND provider = @provider AND subject = @subject;

-- name: Invitation :one
SELECT * FROM invitations WHERE token_hash = @token_hash AND expires_at > @now;

-- name: RedeemInvitation :execrows
-- Of parallel redemptions, only one finds a row to delete.
DELETE FROM invitations WHERE token_hash = @token_hash AND expires_at > @now;
