package e2e

import (
	"fmt"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/stepgate/stepgate/internal/risk"
	"github.com/stepgate/stepgate/internal/server"
	"github.com/stepgate/stepgate/internal/stepup"
)

func TestNewNetworkIsMailedOnlyWithANewClient(t *testing.T) {
	t.Parallel()
	s := start(t, withLaxProvider(t), func(c *server.Config) { c.Measure = true })
	u := s.signUpBySSO().enrol()
	u.trySSO(from("127.0.0.200"), newBrowser).is("201")
	u.trySSO(from("2001:db8:1:1::1"), header{"User-Agent", "Firefox/141.0.2"}).is("201")
	u.trySSO(from("2001:db8:1:2::1"), header{"User-Agent", "Safari"}).is("201")
	equal(t, u.told(suspiciousSubject), 0)

	u.trySSO(unmapped, header{"User-Agent", "Call +1 555 0100"}).is("201")
	u.trySSO(unmapped).is("201")
	equal(t, u.suspicions(), []string{"a new network, 2001:db8:1::/48", "a new network, 203.0.113.0/24"})
	equal(t, u.told(suspiciousSubject), 1)
	letter := s.mail(u.email)[0].str("text")
	contains(t, letter, "From: 203.0.113.7", "a new network, 203.0.113.0/24")
	lacks(t, letter, "555 0100")

	s.freeze(u.freezeToken()).is("204")
	scraped := httptest.NewRecorder()
	s.replica.API.Metrics.Handler().ServeHTTP(scraped, httptest.NewRequestWithContext(t.Context(), "GET", "/metrics", nil))
	contains(t, scraped.Body.String(), `events_total{type="session.suspicious"} 2`, `events_total{type="account.frozen"} 1`)
}

func TestGeoIPKnowsProvidersAndImpossibleTravel(t *testing.T) {
	t.Parallel()
	lax := withLaxProvider(t)
	plain := start(t, lax)
	s := plain.another(lax, withGeoIP(t))
	hasty, flown := plain.signUpBySSO().on(s), s.signUpBySSO()
	hasty.trySSO(sameProvider, newBrowser).is("201") // What was known without the file still is.
	s.clock.advance(10 * time.Minute)
	hasty.trySSO(singapore).is("201")
	hasty.trySSO().is("201") // Both places are usual now.
	equal(t, hasty.suspicions(), []string{"a new network, AS64501 Singapore Net in Singapore; impossible travel, from Berlin to Singapore in 10 minutes"})
	equal(t, hasty.told(suspiciousSubject), 1)

	s.clock.advance(12 * time.Hour)
	flown = flown.holding(flown.trySSO(singapore).is("201"))
	flown.trySSO(unmapped).is("201")
	equal(t, flown.suspicions(), []string{"a new network, AS64501 Singapore Net in Singapore", "a new network, 203.0.113.0/24"})
	equal(t, flown.told(suspiciousSubject), 0)
}

func TestFiveWrongPasswordsInADayMakeTheNextSignInSuspicious(t *testing.T) {
	t.Parallel()
	s := start(t, atRisk(risk.Ask))
	u := s.enrolled()
	for range 4 {
		s.guessPassword(u.email, "203.0.113.7").is("401 invalid_credentials")
	}
	s.guessPassword(u.email, "198.51.100.7").is("401 invalid_credentials")
	u.trySignIn().is("401 otp_required")
	u.signIn(u.fresh())
	u.signIn() // That sign-in ended the run.
	equal(t, u.suspicions(), []string{"5 wrong passwords came before it"})
	equal(t, u.told(suspiciousSubject), 1)

	for wrong, wait := range map[int]time.Duration{4: 0, 5: day} {
		s.exec(`INSERT INTO events (user_id, kind, detail, source, client, created_at)
			SELECT id, 'password.wrong', '', '', '', $1 FROM users, generate_series(1, $2::int)`, s.clock.now(), wrong)
		s.clock.advance(wait)
		u.signIn()
	}
}

func TestAskStopsAThiefUnderEachPolicyAndReportsOnce(t *testing.T) {
	t.Parallel()
	first := start(t, trustingDevices)
	owner := first.enrolled()
	device := owner.rememberedDevice(owner.fresh())
	for i, policy := range []stepup.Policy{stepup.StepUp, stepup.Optional, stepup.Always} {
		u := owner.on(first.another(under(policy), atRisk(risk.Ask), trustingDevices))
		there, client := from(fmt.Sprintf("10.0.%d.1", i)), header{"User-Agent", string(policy)}
		onDevice := obj{"email": u.email, "password": u.password, "deviceToken": device}
		equal(t, u.trySignIn(there, client, onDevice).is("401 otp_required").strings("factors"), []string{"totp"})
		u.trySignIn(there, client, u.wrong()).is("401 otp_invalid")
		equal(t, u.s.count("known_places"), i+1)
		u = u.signIn(there, client, u.fresh())
		u.trySignIn(there, client, onDevice).is("201")
		equal(t, []int{len(u.suspicions()), u.told(suspiciousSubject)}, []int{i + 1, 1})
	}
}

func TestAskJudgesSSOAndPasskeysAndLetsInAnAccountWithNoFactor(t *testing.T) {
	t.Parallel()
	s := start(t, withLaxProvider(t), atRisk(risk.Ask))
	u, bare, keyed := s.signUpBySSO().enrol(), s.signUpBySSO(), s.signUpBySSO()
	u.trySSO().is("201")
	answered := s.laxAnswer(u.email)
	s.call("POST /sessions/sso", answered, unmapped, newBrowser).is("401 otp_required")
	s.call("POST /sessions/sso", answered, unmapped, newBrowser, u.fresh()).is("201")

	bare.trySSO(unmapped, newBrowser).is("201")

	keyed.addPasskey()
	signs := func(k *authenticator) answer {
		return s.call("POST /sessions/passkey", k.get(s.call("POST /sessions/passkey/options").is("201")), unmapped, newBrowser)
	}
	signs(keyed.key.spoilt(func(k *authenticator) { k.private = newAuthenticator().private })).is("401 invalid_credentials")
	equal(t, len(keyed.suspicions()), 0) // A stranger can alarm nobody.
	signs(keyed.key).is("201")

	for _, each := range []*user{u, bare, keyed} {
		equal(t, []int{len(each.suspicions()), each.told(suspiciousSubject)}, []int{1, 1})
	}
}

func TestOnlyAskKeepsAWindowToTheNetworkThatOpenedIt(t *testing.T) {
	t.Parallel()
	for mode, elsewhere := range map[risk.Mode]string{risk.Ask: "401 otp_required", risk.Notify: "200"} {
		f := linked(t, 1, byProxy, withLaxProvider(t), atRisk(mode), func(c *server.Config) { c.StepUpTTL = 5 * time.Minute })[0]
		u := f.signUpBySSO().enrol()
		u.setBalance("1", unmapped, u.fresh()).is("200")
		u.setBalance("2", from("203.0.113.200")).is("200")
		u.setBalance("3", singapore).is(elsewhere)
		f.ask(u, "GET /billing/", unmapped).is("200")
		f.ask(u, "GET /billing/", singapore).is(elsewhere)

		f.decide(f.ask(u, "GET /admin/a", unmapped).is("401 otp_required").link(), "confirm", singapore, u.fresh()).is("200")
		f.ask(u, "GET /admin/b", unmapped).is("200")
		f.ask(u, "GET /admin/c", singapore).is(elsewhere)
	}
}

func TestOffStoresNothingAndTurningItOnSendsNoWaveOfMail(t *testing.T) {
	t.Parallel()
	lax := withLaxProvider(t)
	off := start(t, lax, atRisk(risk.Off)) // It leaves what the first release does: sessions and events, and no places.
	u, robbed, forgotten := off.signUpBySSO().enrol(), off.signUpBySSO(), off.signUpBySSO()
	u.trySSO(unmapped, newBrowser).is("201")
	equal(t, []int{off.count("known_places"), off.count("freeze_tokens"), len(u.suspicions())}, []int{0, 0, 0})

	on := off.another(lax, atRisk(risk.Ask))
	u = u.on(on).refreshed()
	u.trySSO().is("201")
	u.trySSO(unmapped, newBrowser).is("201")
	on.exec("DELETE FROM events WHERE user_id = $1", forgotten.profile().str("id"))
	forgotten.on(on).trySSO(singapore, newBrowser).is("201")
	equal(t, on.count("events WHERE kind = 'session.suspicious'"), 0)

	robbed.on(on).trySSO(singapore, newBrowser).is("201")
	equal(t, robbed.on(on).told(suspiciousSubject), 1)
}

func TestFloodOfSuspiciousSignInsIsBoundedInMailAndPlaces(t *testing.T) {
	t.Parallel()
	s := start(t, withLaxProvider(t))
	u := s.signUpBySSO()
	s.exec(`INSERT INTO known_places SELECT id, '10.1.' || n || '.0/24', '', $1 FROM users, generate_series(1, $2::int) n`,
		s.clock.now().Add(-time.Hour), risk.MaxPlaces-5)
	for i := range 12 {
		s.clock.advance(time.Hour)
		u.trySSO(from(fmt.Sprintf("10.0.%d.1", i)), header{"User-Agent", string(rune('a' + i))}).is("201")
	}
	u = u.refreshed()
	equal(t, []int{len(u.suspicions()), u.told(suspiciousSubject), s.count("freeze_tokens")}, []int{12, 5, 5})
	equal(t, []int{s.count("known_places"), s.count("known_places WHERE network NOT LIKE '10.1.%'")}, []int{risk.MaxPlaces, 13})
}

func TestPlacesGoByRetentionAndWithTheAccount(t *testing.T) {
	t.Parallel()
	s := start(t, withLaxProvider(t))
	u := s.signUpBySSO()
	s.clock.advance(60 * day)
	u.trySSO(unmapped, newBrowser).is("201")
	s.clock.advance(31 * day)
	check(t, s.config.DB.Sweep(t.Context(), s.clock.now(), s.config.EventRetention))
	equal(t, []int{s.count("known_places"), s.count("freeze_tokens")}, []int{1, 0})

	s.clock.advance(58 * day)
	u.trySSO(singapore, newBrowser).is("201")
	s.clock.advance(2 * day) // A place that is due counts for nothing, though no sweep has run.
	u = u.holding(u.trySSO(unmapped).is("201"))
	equal(t, u.told(suspiciousSubject), 2)
	u.call("DELETE /me").is("204")
	equal(t, []int{s.count("known_places"), s.count("freeze_tokens")}, []int{0, 0})
}

func TestBadGeoIPFileStopsTheStart(t *testing.T) {
	t.Parallel()
	env, good := external(t), geoIPFile(t)
	for file, says := range map[string]string{
		t.TempDir() + "/missing.mmdb":                 "no such file",
		fileHolding(t, nil):                           "is no .mmdb file",
		fileHolding(t, good[:len(good)/2]):            "is no .mmdb file",
		fileHolding(t, []byte(gzipped(string(good)))): "unpack it",
	} {
		env["GEOIP"] = fileHolding(t, good) + "," + file
		contains(t, fails(t, env.command(t, "serve", "--dev")), "STEPGATE_GEOIP", file, says)
	}
}
