package reading

import (
	"net/http"
	"reflect"
	"strings"
	"testing"
)

func TestOnlyABoundaryThatChangesNothingIsIgnored(t *testing.T) {
	part := func(boundary, value string) string {
		return "--" + boundary + "\r\nContent-Disposition: form-data; name=\"amount\"\r\n\r\n" + value + "\r\n"
	}
	sent := func(boundary, body string) Fingerprint {
		h, _ := ReadHead("POST", "/pay", http.Header{"Content-Type": {`multipart/form-data; boundary="` + boundary + `"`}})
		return h.Fingerprint([]byte(body), true)
	}
	hiding := func(hidden string) func(string) string {
		return func(b string) string { return part(b, "5\r\n"+part(hidden, "999999")) + "--" + b + "--\r\n" }
	}
	for name, c := range map[string]struct {
		other string
		body  func(boundary string) string
		same  bool
	}{
		"an honest form":         {"B", func(b string) string { return part(b, "5") + "--" + b + "--\r\n" }, true},
		"hidden parts":           {"B", hiding("B"), false},
		"hidden in another case": {"B", hiding("b"), false},
		"hidden by a sign":       {"B=C", hiding("B"), false},
		"hidden in the last of many parts": {"B", func(b string) string {
			return strings.Repeat(part(b, "1"), maxParts-2) + part(b, "5\r\n"+part("B", "999999")+"--B--") + "--A--\r\n"
		}, false},
	} {
		if same := reflect.DeepEqual(sent("A", c.body("A")), sent(c.other, c.body(c.other))); same != c.same {
			t.Errorf("%s: the same approval fits is %v", name, same)
		}
	}
}
