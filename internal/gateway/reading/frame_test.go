package reading

import (
	"net/http"
	"strings"
	"testing"
)

func TestOnlyAWholeFrameOfJSONIsKnownToHoldNoToken(t *testing.T) {
	for body, mayHold := range map[string]bool{
		"\x00\x00\x00\x00\x02{}":             false,
		"\x00\x00\x00\x00\x02{} ":            true,
		"\x00\x00\x00\x00\x04\x00{\x00}":     true,
		`{"access_token":"somebody else's"}`: true,
	} {
		head, _ := ReadHead(http.MethodPost, "/", http.Header{"Content-Type": {"application/connect+json"}})
		r := head.With(strings.NewReader(body), int64(len(body)), NewRoom())
		if has, err := r.HasCredential(t.Context(), nil); has != mayHold || err != nil {
			t.Errorf("%q: got %v, %v", body, has, err)
		}
	}
}
