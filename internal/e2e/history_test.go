package e2e

import (
	"testing"

	"github.com/stepgate/stepgate/internal/server"
)

// details returns those of a user's events of one type, newest first.
func (u *user) details(kind string) (details []string) {
	for _, event := range u.call("GET /me/events").is("200").items() {
		if event.str("type") == kind {
			details = append(details, event.str("detail"))
		}
	}
	return details
}

func TestLinkOfANewAccountIsRecordedWithNoNotice(t *testing.T) {
	t.Parallel()
	f := openShop(t, byProxy, shopCaller, withLaxProvider(t))
	bySSO, invited := f.signUpBySSO(), f.joins(f.invite("dana@example.com", "dana"))
	f.imports("email,subject\nivo@example.com,8\n", "--provider", "shop")
	imported := f.joins(f.mailed(f.visitor("8", "ivo@example.com")))
	equal(t, [][]string{bySSO.details("caller.linked"), invited.details("caller.linked"), imported.details("caller.linked")},
		[][]string{{"lax:" + bySSO.email}, {"shop:dana"}, {"shop:8"}})
	invited.email = "dana@example.com"
	equal(t, bySSO.told("was linked")+invited.told("was linked"), 0)
}

func TestCallInsideAWindowNamesTheFactorThatOpenedIt(t *testing.T) {
	t.Parallel()
	f := linked(t, 1, byProxy)[0]
	u := f.enrolled()
	number := u.addPhone(u.fresh())
	u.addPasskey(u.fresh())
	u = u.signIn()
	passes := func(route, by, amr string) {
		t.Helper()
		got := f.ask(u, route).is("200").str("amr")
		contains(t, u.details("request.allowed")[0], ", by "+by)
		equal(t, got, amr)
	}
	f.ask(u, "GET /billing/a", u.fresh()).is("200")
	passes("GET /billing/b", "earlier code", "pwd otp mfa")
	f.ask(u, "GET /billing/a", u.texted(number)).is("200")
	passes("GET /billing/b", "earlier SMS code", "pwd sms mfa")
	u.approve(f.ask(u, "GET /admin/a").link())
	passes("GET /admin/b", "earlier passkey", "pwd pop mfa")

	// A replica from before migration 9 renews a window, and does not say with which kind of code.
	f.exec("UPDATE windows SET proved_at = proved_at + interval '1 second'")
	passes("GET /billing/b", "earlier proof", "pwd mfa")
	passes("GET /admin/b", "earlier passkey", "pwd pop mfa")
}

func TestProofThatChangesNothingYetIsRecorded(t *testing.T) {
	t.Parallel()
	f := openShop(t, byProxy, shopCaller, func(c *server.Config) { c.Strict = true })
	_, u := f.customer("dana")
	u.call("POST /mfa/secret", u.fresh()).is("201")
	u.call("POST /mfa/passkeys/options", u.fresh()).is("201")
	u.call("POST /mfa/passkeys/options", u.wrong()).is("401 otp_invalid")
	f.accept(f.invite(u.email, "dana"), bearer(u.token), u.fresh()).is("200")
	u.call("DELETE /sessions", u.fresh()).is("204")
	equal(t, u.details("proof.accepted"), []string{
		"to end other sessions, by code", "to link shop:dana, by code", "to add a factor (passkey), by code", "to add a factor (totp), by code",
	})
}
