package sso

import (
	"testing"

	"github.com/stepgate/stepgate/internal/keys/claim"
)

func claims(members string) claim.Set { return must(claim.Read([]byte("{" + members + "}"))) }

func TestAddressCountsOnlyWithAWordOnThatAddress(t *testing.T) {
	const a, b, yes, no = `"email":"a@a.test"`, `"email":"b@a.test"`, `,"email_verified":true`, `,"email_verified":false`
	for _, tc := range []struct {
		id, userinfo, want string
		trust              bool
	}{
		{id: a + `,"email_verified":"true"`, want: "a@a.test"},
		{id: a, userinfo: b + yes, want: "b@a.test"},
		{id: a, userinfo: yes[1:]},
		{id: yes[1:], userinfo: b},
		{id: a + no, userinfo: a + yes},
		{id: a + no + `,"xms_edov":true`},
		{id: `"xms_edov":true`, userinfo: b},
		{userinfo: b + no, trust: true, want: "b@a.test"},
		{trust: true},
	} {
		who, err := (&Provider{trustEmail: tc.trust}).person(claims(tc.id), func() (claim.Set, error) { return claims(tc.userinfo), nil })
		if err != nil || who.Email != tc.want || (who.NoEmail == nil) != (tc.want != "") {
			t.Errorf("%+v: got %+v, %v", tc, who, err)
		}
	}
}

func TestGoogleSpeaksForItsOwnAndItsHostedAddresses(t *testing.T) {
	for id, personal := range map[string]bool{`"a@a.test"`: true, `"a@notgmail.com"`: true, `"a@Gmail.com"`: false, `"a@a.test","hd":"b.test"`: false} {
		if who, err := (&Provider{Issuer: googleIssuer}).person(claims(`"email_verified":true,"email":`+id), nil); err != nil || who.Personal != personal {
			t.Errorf("%s: got %+v, %v", id, who, err)
		}
	}
}

func TestEndpointsMoveWithTheIssuer(t *testing.T) {
	for endpoint, want := range map[string]string{
		"https://a.test/realm/token":   "http://in:8080/auth/realm/token",
		"https://a.test/token":         "http://in:8080/token",
		"https://a.test.example/token": "https://a.test.example/token",
		"":                             "",
	} {
		if got := moved(endpoint, "https://a.test/realm/", "http://in:8080/auth/realm"); got != want {
			t.Errorf("%s: got %s", endpoint, got)
		}
	}
}
