package draft

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

func recording(requests ...string) string {
	return `{"log": {"entries": [{"request": ` + strings.Join(requests, `}, {"request": `) + `}]}}`
}

func post(url string) string { return fmt.Sprintf(`{"method": "POST", "url": %q}`, url) }

func TestRecordingGivesAwayNoSecret(t *testing.T) {
	input := sample(t, "shop.har")
	_, err := From(strings.NewReader(strings.Replace(input, `"Bearer SECRET"`, "SECRET", 1)), "")
	if text := drafted(t, input) + fmt.Sprint(err); err == nil || strings.Contains(text, "SECRET") || strings.Contains(text, "ann:") {
		t.Errorf("got:\n%s", text)
	}
}

func TestIDsAndTokensBecomeWildcards(t *testing.T) {
	for path, want := range map[string]string{
		"":                            "/",
		"/api/v2/oauth2/2fa/":         "/api/v2/oauth2/2fa/",
		"/wp-admin/admin-ajax.php":    "/wp-admin/admin-ajax.php",
		"/shop.v1.Cart/AddItemToCart": "/shop.v1.Cart/AddItemToCart",
		"/v1.0/tokens/revoke":         "/v1.0/tokens/revoke",
		"/users/42/posts/7.json":      "/users/{id}/posts/{id2}.json",
		"/jobs/j-81:cancel":           "/jobs/{id}:cancel",
		"/a/3f2b8c1e-9d4a-4b7e-8f60-1a2b3c4d5e6f": "/a/{id}",
		"/a/deadbeefcafe":                         "/a/{id}",
		"/a/cus_NffrFeUfNVHib":                    "/a/{id}",
		"/a/eyJhbGciOiJub25lIn0.eyJhIjoxfQ.c2ln":  "/a/{id}",
		"/a/ann@example.com/b/ann%40example.com":  "/a/{id}/b/{id2}",
		"/reset/correct-horse-battery":            "/reset/{id}",
		"/a/100%/{b}/\nc":                         "/a/{id}/{id2}/{id3}",
	} {
		t.Run(path, func(t *testing.T) {
			wantRoutes(t, drafted(t, recording(post("https://example.com"+path))), "POST "+want)
		})
	}
}

func TestRandomTokensAreNotTakenForWords(t *testing.T) {
	const small, capital, digits = "abcdefghijklmnopqrstuvwxyz", "ABCDEFGHIJKLMNOPQRSTUVWXYZ", "0123456789"
	random := rand.New(rand.NewPCG(1, 2))
	for _, kind := range []struct {
		alphabet string
		length   int
	}{{digits + "abcdef", 12}, {small + capital + digits, 20}, {small + capital + digits + "-_", 22}, {small + capital, 24}, {small + digits, 24}, {small, 24}} {
		token := make([]byte, kind.length)
		for range 10_000 {
			for i := range token {
				token[i] = kind.alphabet[random.IntN(len(kind.alphabet))]
			}
			if got := recordedPath("/a/" + string(token)).String(); got != "/a/{id}" {
				t.Errorf("%s gives %s", token, got)
			}
		}
	}
}

func TestOnlyThePagesSiteCounts(t *testing.T) {
	const (
		beacon     = `{"method": "POST", "url": "https://stats.example/collect", "headers": [{"name": "Origin", "value": "https://app.shop.example"}]}`
		fromSearch = `{"method": "GET", "url": "https://shop.example/", "headers": [{"name": "Referer", "value": "https://stats.example/"}, {"name": "Upgrade-Insecure-Requests", "value": "1"}]}`
	)
	for _, first := range []string{beacon, fromSearch} {
		text := drafted(t, recording(first, beacon, post("https://API.shop.example/notes")))
		wantRoutes(t, text, "POST /notes")
		wantText(t, text, "Writes to other hosts are left out: stats.example.")
	}
	wantRoutes(t, drafted(t, recording(post("http://localhost:5173/a"), post("http://[::1]:3000/b"), post("http://192.0.2.1/c"))), "POST /a", "POST /b")
}

func TestHostPicksOneHost(t *testing.T) {
	input := recording(post("https://shop.example/a"), post("https://api.example:8443/b"), post("https://api.example:9000/c"))
	for host, want := range map[string][]string{
		"API.example": {"POST /b", "POST /c"}, "api.example:9000": {"POST /c"}, "https://api.example:8443/": {"POST /b"},
	} {
		text, err := From(strings.NewReader(input), host)
		if err != nil {
			t.Fatal(err)
		}
		wantRoutes(t, string(text), want...)
	}
	wantRefusal(t, strings.NewReader(input), "other.example", "it has api.example:8443, api.example:9000, shop.example")
}
