-- +goose Up

-- The links that earlier freezes removed, as far as the history goes back. A
-- freeze is the only cause of a caller.unlinked event that is not the operator's.
-- Reading the history takes time, so it comes before the statements that block writes.
-- The table is dropped below. It is not a temporary one, since the role may lack that privilege.
CREATE TABLE last_unlinks AS
SELECT DISTINCT ON (detail) user_id, source, split_part(detail, ':', 1) AS provider, substr(detail, strpos(detail, ':') + 1) AS subject
FROM events WHERE kind = 'caller.unlinked' ORDER BY detail, id DESC;

-- A link that a freeze has removed from an account with a factor. A mailbox is enough to freeze, so
-- for as long as the account has a factor, only the operator can link the caller to another account.
CREATE TABLE former_links (
    user_id  text COLLATE "C" NOT NULL REFERENCES users ON DELETE CASCADE,
    provider text COLLATE "C" NOT NULL,
    subject  text COLLATE "C" NOT NULL,
    PRIMARY KEY (user_id, provider, subject),
    UNIQUE (provider, subject)
);

INSERT INTO former_links (user_id, provider, subject)
SELECT e.user_id, e.provider, e.subject FROM last_unlinks e JOIN users u ON u.id = e.user_id
WHERE e.source <> 'operator' AND u.mfa_enabled
  AND NOT EXISTS (SELECT FROM caller_links l WHERE l.provider = e.provider AND l.subject = e.subject);

DROP TABLE last_unlinks;

-- Two triggers fill and enforce former_links, so that the rule also binds the replicas of an earlier release.

-- +goose StatementBegin
CREATE FUNCTION keep_former_link() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO former_links (user_id, provider, subject)
    SELECT u.id, split_part(NEW.detail, ':', 1), substr(NEW.detail, strpos(NEW.detail, ':') + 1)
    FROM users u WHERE u.id = NEW.user_id AND u.mfa_enabled
    ON CONFLICT (provider, subject) DO UPDATE SET user_id = excluded.user_id;
    RETURN NULL;
END $$;
-- +goose StatementEnd

CREATE TRIGGER keep_former_link AFTER INSERT ON events
FOR EACH ROW WHEN (NEW.kind = 'caller.unlinked' AND NEW.source <> 'operator') EXECUTE FUNCTION keep_former_link();

-- +goose StatementBegin
CREATE FUNCTION guard_former_links() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (SELECT FROM added a JOIN former_links f USING (provider, subject) JOIN users u ON u.id = f.user_id
               WHERE f.user_id <> a.user_id AND u.mfa_enabled) THEN
        RAISE check_violation USING CONSTRAINT = 'guard_former_links', MESSAGE = 'the caller has a factor in another account';
    END IF;
    DELETE FROM former_links f USING added a WHERE f.provider = a.provider AND f.subject = a.subject;
    RETURN NULL;
END $$;
-- +goose StatementEnd

-- It runs after the insert, which may have waited for a freeze to commit, and so sees what that freeze kept.
CREATE TRIGGER guard_former_links AFTER INSERT ON caller_links
REFERENCING NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION guard_former_links();

-- The operator's invitation overrides a former link. One that a caller has asked for does not.
ALTER TABLE invitations ADD by_operator boolean NOT NULL DEFAULT false;

-- An earlier release renews proved_at alone, so opened_by is true only while noted_at equals proved_at.
ALTER TABLE windows
    ADD opened_by text NOT NULL DEFAULT '', -- the means
    ADD noted_at  timestamptz;
