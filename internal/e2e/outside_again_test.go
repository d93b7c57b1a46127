package e2e

import (
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/stepgate/stepgate/internal/stepup"
)

var shopDana = stepup.Outsider{Provider: "shop", Subject: "dana"}

// frozenOut returns the account of a caller with a factor, once its mailbox has frozen it and so removed the link.
func (f shop) frozenOut(subject string) (account *user, id string) {
	f.t.Helper()
	account = f.enrolled()
	id = account.profile().str("id")
	account.robbed(account.trySignIn)
	check(f.t, f.replica.Operator.Link(f.t.Context(), id, stepup.Outsider{Provider: f.config.Rules.Callers[0].Name, Subject: subject}))
	f.freeze(account.freezeToken()).is("204")
	equal(f.t, f.count("caller_links"), 0)
	return account, id
}

// invited returns the invitation that a caller with no link gets, by mail or in the answer.
func (f shop) invited(caller *user) string {
	f.t.Helper()
	if _, fragment, found := strings.Cut(f.ask(caller, "POST /transfers").is("403 mfa_not_enabled").str("enrolUrl"), "#"); found {
		return must(url.ParseQuery(fragment)).Get("invite")
	}
	return f.mail(caller.email)[0].str("token")
}

func TestCallerWhomAFreezeUnlinkedComesBackOnlyWithProof(t *testing.T) {
	t.Parallel()
	for _, how := range []string{"mail", "first-use"} {
		t.Run(how, func(t *testing.T) {
			f := openShop(t, byProxy, "caller: {name: shop, enrol: "+how+", "+shopJWT+"}")
			owner, _ := f.frozenOut("dana")
			caller, thief := f.visitor("dana", owner.email), f.enrolled()
			token := f.invited(caller)
			f.accept(token).is("409 account_exists")
			f.accept(token, bearer(thief.token), thief.fresh()).is("409 account_exists")
			f.accept(token, bearer(f.signUp().token)).is("409 account_exists")
			f.clock.advance(10 * time.Minute)
			f.accept(f.invited(f.visitor("dana", newAddress()))).is("409 account_exists")
			contains(t, f.ask(caller, "POST /transfers", thief.fresh()).is("403 mfa_not_enabled").str("detail"), "has had a second factor", "operator")

			// The mailbox gives a password, which neither opens the account nor erases it.
			owner.resetsPassword()
			owner.trySignIn().is("401 otp_required")
			owner = owner.signIn(owner.fresh())
			owner.call("DELETE /me").is("401 otp_required")

			f.clock.advance(10 * time.Minute)
			token, owner = f.invited(caller), owner.refreshed()
			f.accept(token, bearer(owner.token)).is("401 otp_required")
			f.accept(token, bearer(owner.token), owner.fresh()).is("200")
			f.ask(caller, "POST /transfers", owner.fresh()).is("200")
		})
	}
}

func TestSSOOfTheSameNameDoesNotEnrolACallerAgain(t *testing.T) {
	t.Parallel()
	f := openShop(t, byProxy, "caller: {name: lax, "+shopJWT+"}", withLaxProvider(t))
	atProvider, thief := &user{s: f.service, email: newAddress()}, f.enrolled()
	owner, _ := f.frozenOut(atProvider.email)
	atProvider.trySSO().is("409 account_exists")
	atProvider.trySSO(bearer(thief.token), thief.fresh()).is("409 account_exists")
	owner.resetsPassword()
	atProvider.trySSO(bearer(owner.signIn(owner.fresh()).token), owner.fresh()).is("200")
	f.ask(f.visitor(atProvider.email, owner.email), "POST /transfers", owner.fresh()).is("200")
}

func TestOperatorLetsACallerWhomAFreezeUnlinkedEnrolAnew(t *testing.T) {
	t.Parallel()
	byMail := func(f shop) *user { return f.joins(f.mailed(f.visitor("dana", newAddress()))).enrol() }
	for name, enrolAnew := range map[string]func(f shop, id string) *user{
		"unlink": func(f shop, id string) *user {
			check(f.t, f.replica.Operator.Unlink(f.t.Context(), id, shopDana))
			return byMail(f)
		},
		"reset-mfa": func(f shop, id string) *user {
			check(f.t, f.replica.Operator.ResetMFA(f.t.Context(), id))
			return byMail(f)
		},
		"delete": func(f shop, id string) *user {
			check(f.t, f.replica.Operator.Delete(f.t.Context(), id))
			lacks(f.t, f.rows(), id, "shop\tdana")
			return byMail(f)
		},
		"invite": func(f shop, _ string) *user {
			token := f.invite(newAddress(), "dana")
			f.accept(f.mailed(f.visitor("dana", newAddress()))).is("409 account_exists") // Only the operator's own invitation counts.
			return f.joins(token).enrol()
		},
		"link": func(f shop, _ string) *user {
			_, account := f.customer("dana")
			return account
		},
		"import": func(f shop, _ string) *user {
			equal(f.t, f.imports("email,subject,secret\nnew@example.com,dana,SECRET\n", "--provider", "shop").Imported, 1)
			return &user{s: f.service, secret: foreignSecret}
		},
	} {
		t.Run(name, func(t *testing.T) {
			f := openShop(t, byProxy, shopCaller)
			_, id := f.frozenOut("dana")
			account := enrolAnew(f, id)
			f.ask(f.visitor("dana", newAddress()), "POST /transfers", account.fresh()).is("200")
		})
	}
}

// The statements are those that a replica from before migration 9 sends.
func TestOlderReplicaCannotEnrolACallerAgain(t *testing.T) {
	t.Parallel()
	f := openShop(t, byProxy, shopCaller)
	_, owner := f.customer("dana")
	other := f.signUp().profile().str("id")
	unlink := func(source string) {
		f.exec(`WITH gone AS (DELETE FROM caller_links RETURNING user_id)
			INSERT INTO events (user_id, kind, detail, source, client, created_at) SELECT user_id, 'caller.unlinked', 'shop:dana', $1, '', now() FROM gone`, source)
	}
	links := func(id string) bool {
		_, err := f.config.DB.Pool.Exec(t.Context(), "INSERT INTO caller_links (user_id, provider, subject, created_at) VALUES ($1, 'shop', 'dana', now()) ON CONFLICT DO NOTHING", id)
		return err == nil
	}
	unlink("192.0.2.1")
	equal(t, []bool{links(other), links(owner.profile().str("id"))}, []bool{false, true})
	unlink("operator")
	equal(t, links(other), true)
}

func TestUpgradeRemembersWhomAnEarlierFreezeUnlinked(t *testing.T) {
	t.Parallel()
	f := openShop(t, byProxy, shopCaller)
	f.frozenOut("auth0|a:1")
	_, ivo := f.customer("ivo")
	check(t, f.replica.Operator.Unlink(t.Context(), ivo.profile().str("id"), stepup.Outsider{Provider: "shop", Subject: "ivo"}))
	f.exec(`DROP TABLE IF EXISTS former_links;
		DROP FUNCTION IF EXISTS keep_former_link, guard_former_links CASCADE;
		ALTER TABLE invitations DROP IF EXISTS by_operator;
		ALTER TABLE windows DROP IF EXISTS opened_by, DROP IF EXISTS noted_at;
		ALTER TABLE approvals DROP renewed_session_id;
		DELETE FROM stepgate_migrations WHERE version_id >= 9`)
	must(f.config.DB.Migrate(t.Context()))
	f.accept(f.mailed(f.visitor("auth0|a:1", newAddress()))).is("409 account_exists")
	f.joins(f.mailed(f.visitor("ivo", newAddress())))
}

func TestErasureWithProofLeavesNoFormerLink(t *testing.T) {
	t.Parallel()
	f := openShop(t, byProxy, shopCaller)
	owner, id := f.frozenOut("subject-of-dana")
	owner.resetsPassword()
	owner.signIn(owner.fresh()).call("DELETE /me", owner.fresh()).is("204")
	lacks(t, f.rows(), id, owner.email, "subject-of-dana")
	f.joins(f.mailed(f.visitor("subject-of-dana", owner.email)))
}
