package reading

import (
	"net/http"
	"strings"
	"testing"
)

func TestTargetsThatServersCutDifferentlyAreRefused(t *testing.T) {
	for _, target := range []string{"", "a", "*", "/a#b", "/a?b#c", "/a b", "/a\tb", "/a?b\n", "/\x7f"} {
		if _, err := ReadHead("GET", target, nil); err == nil {
			t.Errorf("%q was taken", target)
		}
	}
}

func TestOnlyAHeaderThatChangesTheRequestSteersIt(t *testing.T) {
	for line, want := range map[string]bool{
		"X-Original-Url: https://api.example.com/a?b": false, "X-Http-Method-Override: post": false, "X-Other: PUT": false,
		"X-Original-Url: /c": true, "X_rewrite_url: /a?c": true, "X-Http-Method: PUT": true,
	} {
		name, value, _ := strings.Cut(line, ": ")
		if h, err := ReadHead("POST", "/a?b", http.Header{name: {value}}); err != nil || h.Steered != want {
			t.Errorf("%s: got %v, %v", line, h.Steered, err)
		}
	}
}

func FuzzPlainPathHasOneSpelling(f *testing.F) {
	for _, path := range []string{"a/b.json", "a/../b", "a%2Fb", `a\b`, "a;b", "/a", "a "} {
		f.Add(path)
	}
	f.Fuzz(func(t *testing.T, path string) {
		for i, read := range readings {
			if p := "/" + path; plain(p) && read(p) != p {
				t.Errorf("reading %d changes the plain path %q", i, p)
			}
		}
	})
}

func TestGRPCIsOnlyEverAPost(t *testing.T) {
	for method, taken := range map[string]bool{"POST": true, "PUT": false, "GET": false, "post": false} {
		if _, err := ReadHead(method, "/bank.Bank/Close", http.Header{"Content-Type": {"Application/grpc-web+proto"}}); (err == nil) != taken {
			t.Errorf("%s: got %v", method, err)
		}
	}
}

func TestSteeringHeadersAreFoundByFamily(t *testing.T) {
	for name, steers := range map[string]bool{
		"Script_name": true, "Script-Name": true, "Path.info": true, "X-Original-Uri": true, "X-Forwarded-Path": true, "X-Forwarded-Prefix": true,
		"X-Forwarded-Script-Name": true, "X-Middleware-Subrequest": true, "X-Invoke-Path": true, "X_forwarded_method": true,
		"Transfer_encoding": true, "Content.length": true, "X_forwarded_host": true,
		"X-Forwarded-Security-Token": false, "X-Forwarded-Subscription-Id": false, "Content-Length": false, "X-Middleware-Prefetch": false, "X-Original-Url": false, "X-Forwarded-Preferred-Username": false, "X-Forwarded-Host": false, "X-Original-Filename": false, "Api_key": false,
	} {
		if found := SteeringHeaders(http.Header{name: {"/x"}}, false) != nil; found != steers {
			t.Errorf("%s: got %v", name, found)
		}
	}
}

func TestProxysPrefixGivesThePathAnotherMeaning(t *testing.T) {
	header := http.Header{"X-Forwarded-Prefix": {"/app/"}}
	h, err := ReadHead("POST", "/app/transfers", header)
	if err != nil || SteeringHeaders(header, true) != nil || h.Spellings[len(h.Spellings)-1].Path != "/transfers" {
		t.Errorf("got %v, %v", h.Spellings, err)
	}
}
