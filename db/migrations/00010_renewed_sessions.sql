-- +goose Up

-- An outside caller's session once whoami had renewed their cookie, as the link was made. Their client may come back with either.
ALTER TABLE approvals ADD renewed_session_id text COLLATE "C" NOT NULL DEFAULT '';
