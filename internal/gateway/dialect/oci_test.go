package dialect

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"slices"
	"testing"

	"github.com/stepgate/stepgate/api"
	"github.com/stepgate/stepgate/internal/gateway/reading"
)

func TestRegistryClientGetsTheRefusalInAListOfErrors(t *testing.T) {
	for _, c := range []struct {
		path, problem string
		status        int
		want          string // empty for the plain problem
	}{
		{"/v2/team/app/manifests/v1", "otp_required", http.StatusForbidden, "DENIED"},
		{"/v2/app/blobs/uploads/", "mfa_not_enabled", http.StatusForbidden, "DENIED"},
		{"/v2/app/blobs/sha256:ab12", "invalid_token", http.StatusUnauthorized, "UNAUTHORIZED"},
		{"/v2/app/blobs/uploads/7", "too_many_attempts", http.StatusTooManyRequests, "TOOMANYREQUESTS"},
		{"/v2/app/manifests/v1", "unavailable", http.StatusServiceUnavailable, ""},
		{"/v2/transfers", "otp_required", http.StatusForbidden, ""},
		{"/v2/app/blobs/photo", "otp_required", http.StatusForbidden, ""},
	} {
		t.Run(c.problem+c.path, func(t *testing.T) {
			w, problem := httptest.NewRecorder(), api.Problem{Status: c.status, Code: c.problem, Detail: "Open the link."}
			if said := Of(reading.Head{Path: c.path}).Say(w, Refusal{Problem: problem}); said != (c.want != "") {
				t.Fatalf("Say returned %v", said)
			} else if !said {
				return
			}
			var got ociProblem
			if err := json.Unmarshal(w.Body.Bytes(), &got); err != nil {
				t.Fatal(err)
			}
			if w.Code != c.status || got.Code != c.problem || !slices.Equal(got.Errors, []ociError{{c.want, problem.Detail}}) {
				t.Errorf("got %d %s", w.Code, w.Body)
			}
		})
	}
}
