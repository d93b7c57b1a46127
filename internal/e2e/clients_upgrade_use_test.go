//go:build clients

package e2e

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"
)

// useAll uses the stock up, and leaves the recipients at home.
func (k *stock) useAll(v runningVersion) {
	k.useApprovalsAndChallenges(v)
	for _, shelf := range k.shelves {
		shelf.use(v)
	}
	k.takeWhatIsQueued(v)
	k.useSessions(v)
	k.finishWhatWasBegun(v)
	k.useAccounts(v)
}

func (k *stock) useApprovalsAndChallenges(v runningVersion) {
	u := k.keyholder.on(v.service)
	u.setBalance("10", k.approvalToken).is("200")
	u.setBalance("10", k.approvalToken).is("401 otp_reused")
	u.confirm(k.waitingApproval, u.key.get(k.waitingApproval)).is("200")
	v.call("POST /sessions/passkey", u.key.get(k.signInOptions)).is("201")
}

func (k *stock) takeWhatIsQueued(v runningVersion) {
	t, r := v.t, v.around.recipients
	equal(t, len(r.office.received(k.newcomer)), 0)
	lacks(t, r.webhooks.String(), k.keyholder.email)
	r.setAway(false)
	equal(t, r.office.token(t, k.newcomer), k.mailedToken)
	v.redeem(k.newcomer, k.mailedToken, goodPassword).is("201")
	// Only the version that made the stock has caused this event.
	eventually(t, "the queued webhook", func() bool {
		return slices.ContainsFunc(strings.Split(r.webhooks.String(), "\n"), func(event string) bool {
			return strings.Contains(event, "passkey.added") && strings.Contains(event, k.keyholder.email)
		})
	})
}

func (k *stock) useSessions(v runningVersion) {
	u := k.saver.on(v.service)
	u.profile()
	u.refreshed().setBalance("42.50").is("200") // in the window
	u.trySignInOn(k.device).is("201")
	eventually(v.t, "the next signing key", func() bool {
		return strings.Contains(v.call("GET /.well-known/jwks.json").is("200").body, k.nextKeyID)
	})
}

func (k *stock) finishWhatWasBegun(v runningVersion) {
	k.addingApp.on(v.service).call("POST /mfa/verify", k.addingApp.fresh()).is("200")
	k.addingKey.on(v.service).call("POST /mfa/passkeys", newAuthenticator().create(k.creationOptions)).is("201")
	k.resetting.on(v.service).reset(k.resetToken, "another plum tractor").is("204")
	k.moving.on(v.service).call("POST /me/email", obj{"token": k.moveToken}).is("204")
	k.moving.on(v.service).signIn()
}

// useAccounts uses what a restore keeps.
func (k *stock) useAccounts(v runningVersion) {
	t, saver := v.t, k.saver.on(v.service)
	saver.trySignIn(proof(saver.recovery[0])).is("401 otp_invalid")
	saver = saver.signIn(proof(saver.recovery[1]))
	v.showsTheSame(saver.profile().json, k.profile, k.maker)
	endsWith(t, saver.call("GET /me/balance/changes").is("200").items(), k.changes)
	endsWith(t, saver.call("GET /me/events").is("200").items(), k.events)
	equal(t, saver.setBalance("42.50", retryKey).is("200").str("oldBalance"), "0.00")
	contains(t, saver.setBalance("1", k.spentCode).outcome(), "401 otp_") // reused, or too old by now

	var shown struct{ WrongCodes int }
	check(t, json.Unmarshal([]byte(v.run(t, "users", "show", k.coder.email, "--json")), &shown))
	equal(t, shown.WrongCodes, 2)
	k.coder.on(v.service).signIn(k.coder.fresh())
	v.guessPassword(k.guessed, "").is("429 too_many_attempts")

	keyholder := k.keyholder.on(v.service)
	keyholder = keyholder.holding(v.signInWith(keyholder.key).is("201"))
	keyholder.setBalance("10", keyholder.approved("PATCH /me/balance", sum10)).is("200")
	keyholder.call("DELETE /me", proof(keyholder.recovery[0])).is("204")

	k.imported.on(v.service).signIn().signIn()
	k.disabled.on(v.service).trySignIn().is("401 invalid_credentials")
	v.run(t, "users", "enable", k.disabled.email)
	k.disabled.on(v.service).signIn()
	contains(t, v.run(t, "users", "export"), saver.email, k.imported.email)
}

// findShortLivedEnded checks what docs/backup.md says that a restore ends.
func (k *stock) findShortLivedEnded(v runningVersion) {
	k.saver.on(v.service).isOut()
	k.saver.on(v.service).trySignInOn(k.device).is("401 otp_required")
	v.call("POST /sessions/passkey", k.keyholder.key.get(k.signInOptions)).is("401 invalid_credentials")
	k.resetting.on(v.service).reset(k.resetToken, "another plum tractor").is("400 invalid_reset_token")
	v.redeem(k.newcomer, k.mailedToken, goodPassword).is("400 invalid_signup_token")
	lacks(v.t, v.call("GET /.well-known/jwks.json").is("200").body, k.nextKeyID)
}

// showsTheSame compares an answer with the one that the maker of the stock gave.
// The newer of the two versions may have more fields.
func (v runningVersion) showsTheSame(now, earlier obj, maker installation) {
	v.t.Helper()
	fields := earlier
	if v.isOlderThan(maker) {
		fields = now
	}
	for field := range fields {
		equal(v.t, obj{field: now[field]}, obj{field: earlier[field]})
	}
}

// endsWith requires a history's oldest items to be the earlier ones. An item may have gained fields.
func endsWith(t *testing.T, items, earlier []obj) {
	t.Helper()
	if len(earlier) == 0 || len(items) < len(earlier) {
		t.Fatalf("got %d items, of %d earlier ones", len(items), len(earlier))
	}
	for i, item := range items[len(items)-len(earlier):] {
		for field, value := range earlier[i] {
			equal(t, item[field], value)
		}
	}
}
