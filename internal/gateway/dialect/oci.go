package dialect

import (
	"net/http"
	"regexp"

	"github.com/stepgate/stepgate/api"
	"github.com/stepgate/stepgate/internal/gateway/reading"
	"github.com/stepgate/stepgate/internal/refusal"
)

// oci is a client of a container registry. It prints the messages of a list of errors (OCI Distribution
// Specification, "Error Codes"), and cuts any other body short, in the middle of the link.
var oci = Dialect{
	WritesFirst: true,
	speaks:      func(h reading.Head) bool { return ociEndpoint.MatchString(h.Path) },
	say: func(w http.ResponseWriter, r Refusal) bool {
		code := "DENIED"
		switch {
		case refusal.Code(r.Code) == refusal.InvalidToken:
			code = "UNAUTHORIZED"
		case r.Status == http.StatusTooManyRequests:
			code = "TOOMANYREQUESTS"
		case !r.forPerson():
			return false
		}
		return sendJSON(w, r.Status, ociProblem{r.Problem, []ociError{{code, r.Detail}}})
	},
}

// ociEndpoint stands in for a header, since the specification gives its clients none to be known by.
var ociEndpoint = regexp.MustCompile(`^/v2/.+/(manifests/[^/]+|blobs/uploads/[^/]*|blobs/[^/:]+:[^/]+)$`)

// ociProblem keeps the problem's own fields, for another API that has such a path.
type ociProblem struct {
	api.Problem
	Errors []ociError `json:"errors"`
}

type ociError struct {
	Code    string `json:"code"`
	Message string `json:"message"`
}
