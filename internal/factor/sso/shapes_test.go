package sso

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stepgate/stepgate/internal/refusal"
)

func TestTokenForSeveralAudiencesCountsIfItWasGivenToThisClient(t *testing.T) {
	private, key := newKey()
	p := echoingProvider(t, private, http.StatusOK)
	token := signed(key, strings.Replace(claimsFor(p), `"client"`, `["project","client"],"azp":"client"`, 1))
	if who, err := p.Exchange(t.Context(), Answer{Flow: "flow", Code: token}, ""); err != nil || who.Subject != "dana" {
		t.Errorf("got %+v, %v", who, err)
	}
}

func TestCodeIsSentTwiceOnlyIfTheMetadataLeavesTheWayOpen(t *testing.T) {
	const both = `"client_secret_basic","client_secret_post"`
	for _, tc := range []struct {
		advertised string
		status     int
		code       string
		sent, why  string
	}{
		{`"client_secret_post"`, 401, "invalid_client", "post ", "invalid_client"},
		{`"client_secret_basic"`, 401, "invalid_client", "basic ", "invalid_client"},
		{both, 400, "invalid_grant", "basic ", "invalid_grant"},
		{both, 401, "invalid_client", "basic post ", `"invalid_client", and with the secret in the body 400 "invalid_request"`},
		{"", 401, "hunter2 is wrong", "basic post ", "401"},
		{both, 503, "", "basic ", "/token answered 503"},
		{both, 429, "", "basic ", "/token answered 429"},
	} {
		sent := make(chan string, 4)
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Content-Type", "application/json")
			if r.URL.Path != "/token" {
				fmt.Fprintf(w, `{"keys":[],"issuer":"%[1]s","authorization_endpoint":"%[1]s","token_endpoint":"%[1]s/token","jwks_uri":"%[1]s",
					"token_endpoint_auth_methods_supported":[%s]}`, "http://"+r.Host, tc.advertised)
				return
			}
			way, status, code := "basic ", tc.status, tc.code
			if r.FormValue("client_secret") != "" {
				way = "post "
			}
			if sent <- way; len(sent) > 1 {
				status, code = 400, "invalid_request"
			}
			w.WriteHeader(status)
			fmt.Fprintf(w, `{"error":%q}`, code)
		}))
		_, err := (&Provider{Issuer: server.URL, ClientID: "client", secret: "hunter2"}).Exchange(t.Context(), Answer{}, "")
		server.Close()
		close(sent)
		var ways string
		for way := range sent {
			ways += way
		}
		if why := refusal.Reason(err); ways != tc.sent || !strings.Contains(why, tc.why) || strings.Contains(why, "hunter2") || refusal.Is(err, refusal.Unavailable) != (tc.code == "") {
			t.Errorf("%+v: sent %s; got %v, because %s", tc, ways, err, why)
		}
	}
}

func load(t *testing.T, text string) ([]*Provider, error) {
	path := filepath.Join(t.TempDir(), "providers.yaml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return Load(path)
}

const acme = "- name: acme\n  issuer: https://a.test\n  clientId: client\n"

func TestNewlinesAroundValuesChangeNothing(t *testing.T) {
	t.Setenv("SSO_SECRET", "hunter2\r\n")
	list, err := load(t, "\uFEFF---\n- name: acme\n  issuer: >\n    https://a.test\n  clientId: |\n    client\n  secretEnv: SSO_SECRET\n---\n# the end\n")
	if err != nil || list[0].secret != "hunter2" || list[0].Issuer != "https://a.test" || list[0].ClientID != "client" {
		t.Errorf("got %+v, %v", list, err)
	}
}

func TestNothingInTheFileIsPassedOver(t *testing.T) {
	t.Setenv("SSO_SECRET", "hunter2")
	for more, want := range map[string]string{
		"  secretEnv: SSO_SECRET\n---\n" + acme:      "one YAML document",
		"  secretEnv: SSO_SECRET\n---\n---\n" + acme: "one YAML document",
		"  secretEnv: hunter2":                       "secretEnv",
		"  secretEnv:":                               "secretEnv",
		"  secret: hunter2":                          "a YAML list",
		"  trustEmail: hunter2":                      "a YAML list",
		"  internalUrl: http://a:hunter2@b":          "write internalUrl",
		"  claims:":                                  "write claims",
		"  claims: {hd: }":                           "write claims",
		"  claims: {hd: []}":                         "write claims",
		"  claims: {hd: a, hd: b}":                   "write claims",
		"  claims: {hd: {a: b}}":                     "write claims",
		"  claims: {/a~: b}":                         "write claims",
		acme:                                         "name of its own",
	} {
		if _, err := load(t, acme+more); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%q: got %v, want %s", more, err, want)
		}
	}
}
