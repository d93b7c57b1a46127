package e2e

import (
	"strings"
	"testing"
	"time"
)

const otherPassword = "fig ladder copper rain"

func TestLostPhone(t *testing.T) {
	t.Parallel()
	s := start(t)
	lost := s.enrolled()
	s.exec("UPDATE users SET code_failures = 100, code_failed_at = now()") // Whoever found it has been guessing.

	u := lost.signIn()
	u.setBalance("1", proof(u.recovery[0])).is("401 otp_invalid")
	u.enrol(proof(strings.ToUpper(strings.ReplaceAll(u.recovery[0], "-", ""))))
	u.setBalance("1", u.fresh()).is("200")
	lost.setBalance("2", lost.fresh()).is("401 otp_invalid")
	equal(t, [2]int{u.told("recovery code was used"), u.told("replaced")}, [2]int{1, 1})
	contains(t, u.history(), "recovery.used proof.accepted totp.replaced balance.changed")
}

func TestForgottenPassword(t *testing.T) {
	t.Parallel()
	s := start(t)
	u := s.enrolled()
	for range 3 {
		u.setBalance("1", u.wrong()).is("401 otp_invalid")
	}
	inParallel(10, func(int) answer { return s.guessPassword(u.email, "") })
	u.trySignIn().is("429 too_many_attempts")

	replaced, token := u.resetToken(), u.resetToken()
	u.reset(replaced, otherPassword).is("400 invalid_reset_token")
	s.signUp().reset(token, otherPassword).is("400 invalid_reset_token")
	u.reset(token, "password1").is("422 validation_failed")
	s.call("GET /password-resets?token=" + token).is("405 method_not_allowed") // a mail scanner
	equal(t, inParallel(5, func(int) answer { return u.reset(token, otherPassword) }), outcomes{"204": 1, "400 invalid_reset_token": 4})

	u.isOut()
	u.trySignIn().is("401 invalid_credentials")
	u.password = otherPassword
	u.signIn().setBalance("1").is("401 otp_required")
	equal(t, s.count("users WHERE code_failures = 3"), 1)

	token = u.resetToken()
	s.clock.advance(10 * time.Minute)
	u.reset(token, goodPassword).is("400 invalid_reset_token")
}

// cannotChangeAnything tries every change that matters, without proof and with a guess.
func (u *user) cannotChangeAnything() {
	u.s.t.Helper()
	u.profile()
	u.call("POST /mfa/secret").is("409 mfa_already_enabled")
	u.call("POST /mfa/secret", u.wrong()).is("401 otp_invalid")
	for route, body := range map[string]part{
		"PATCH /me/balance": obj{"sum": "1"}, "DELETE /mfa/secret": raw(""), "POST /mfa/recovery-codes": raw(""), "DELETE /me": raw(""),
		"PUT /me/password":               obj{"currentPassword": u.password, "newPassword": "the thief's own password"},
		"POST /me/email-change-requests": obj{"email": "thief@example.com", "password": u.password},
	} {
		u.call(route, body).is("401 otp_required")
		u.s.clock.advance(2 * time.Minute)
		u.call(route, body, u.wrong()).is("401 otp_invalid")
	}
}

func TestStolenPassword(t *testing.T) {
	t.Parallel()
	s := start(t)
	owner := s.enrolled()
	thief := owner.signIn(from("198.51.100.66"))
	thief.cannotChangeAnything()
	equal(t, owner.told("guessing"), 1)
	contains(t, owner.call("GET /sessions").body, "198.51.100.66")

	owner.call("PUT /me/password", obj{"currentPassword": goodPassword, "newPassword": otherPassword}, proof(owner.recovery[0])).is("204")
	thief.isOut()
	thief.trySignIn().is("401 invalid_credentials")
	equal(t, owner.profile().str("balance"), "0.00")
}

func TestStolenRefreshToken(t *testing.T) {
	t.Parallel()
	s := start(t)
	owner := s.enrolled()
	elsewhere, thief := owner.signIn(), owner.refreshed()
	thief.setBalance("1").is("401 otp_required")
	s.clock.advance(11 * time.Second)
	owner.tryRefresh().is("401 invalid_token")
	thief.on(s.another()).isOut()
	equal(t, owner.told("token was copied"), 1)
	contains(t, elsewhere.history(), "session.replayed")
}

func TestStolenMailbox(t *testing.T) {
	t.Parallel()
	s := start(t)
	owner := s.enrolled()
	thief := *owner
	thief.password = otherPassword
	thief.reset(thief.resetToken(), thief.password).is("204")
	in := thief.signIn()
	in.cannotChangeAnything()

	owner.reset(owner.resetToken(), owner.password).is("204")
	in.isOut()
	owner, pending := owner.signIn(), owner.resetToken()
	owner.call("POST /me/email-change-requests", obj{"email": "safe@example.com", "password": owner.password}, proof(owner.recovery[0])).is("202")
	owner.call("POST /me/email", obj{"token": s.mail("safe@example.com")[0].str("token")}).is("204")
	thief.reset(pending, otherPassword).is("400 invalid_reset_token")
	equal(t, s.count("mailed_tokens"), 0)
}
