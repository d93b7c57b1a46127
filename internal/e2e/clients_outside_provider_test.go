//go:build clients

package e2e

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"os/exec"
	"strings"
	"testing"

	"golang.org/x/oauth2"
)

const providerSecret = "the client's secret"

// outsideProgram starts a script of testdata/systems/outside, and returns its URL.
func outsideProgram(t *testing.T, script string, args ...string) string {
	return launch(t, exec.Command("node", append([]string{"testdata/systems/outside/" + script}, args...)...)).await(t, `listening at (http://\S+)/\n`)
}

// providersFile lists providers by name and issuer.
func providersFile(t *testing.T, secretEnv string, issuers map[string]string) string {
	var list []obj
	for name, issuer := range issuers {
		list = append(list, obj{"name": name, "issuer": issuer, "clientId": "client", "secretEnv": secretEnv})
	}
	return fileHolding(t, must(json.Marshal(list)))
}

// signInAtProvider does what a browser would, and returns the query that it is sent back with.
func signInAtProvider(t *testing.T, authorizationURL, name string) url.Values {
	t.Helper()
	client := &http.Client{Jar: must(cookiejar.New(nil)), CheckRedirect: func(next *http.Request, via []*http.Request) error {
		if next.URL.Host != via[0].URL.Host {
			return http.ErrUseLastResponse
		}
		return nil
	}}
	page := must(client.Do(must(http.NewRequestWithContext(t.Context(), http.MethodGet, authorizationURL, nil))))
	check(t, page.Body.Close())
	equal(t, fmt.Sprint(page.StatusCode, page.Header.Get("Location")), "200")
	form := must(http.NewRequestWithContext(t.Context(), http.MethodPost, page.Request.URL.String(), strings.NewReader("name="+name)))
	form.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	back := must(client.Do(form))
	check(t, back.Body.Close())
	query := must(back.Location()).Query()
	equal(t, query.Has("code"), true)
	return query
}

// accessTokenFrom signs in as the API's own client would.
func accessTokenFrom(t *testing.T, issuer, redirectURI, name string) string {
	return accessTokenBy(t.Context(), t, issuer, redirectURI, name)
}

// accessTokenBy redeems the code with the HTTP client in ctx.
func accessTokenBy(ctx context.Context, t *testing.T, issuer, redirectURI, name string) string {
	app := oauth2.Config{
		ClientID: "client", ClientSecret: providerSecret, RedirectURL: redirectURI, Scopes: []string{"openid", "pay"},
		Endpoint: oauth2.Endpoint{AuthURL: issuer + "/auth", TokenURL: issuer + "/token"},
	}
	verifier, resource := oauth2.GenerateVerifier(), oauth2.SetAuthURLParam("resource", "urn:example:bank")
	back := signInAtProvider(t, app.AuthCodeURL("state", oauth2.S256ChallengeOption(verifier), resource), name)
	return must(app.Exchange(ctx, back.Get("code"), oauth2.VerifierOption(verifier), resource)).AccessToken
}
