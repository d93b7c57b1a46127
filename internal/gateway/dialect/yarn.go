package dialect

import (
	"net/http"
	"strings"

	"github.com/stepgate/stepgate/internal/gateway/reading"
)

// yarn is Yarn 2 and later, which names only its HTTP library. Other programs use that library too,
// so this dialect keeps the plain problem's status and fields, and only adds to them.
// Yarn asks for a code whenever WWW-Authenticate lists OTP, and sends that code as npm does.
var yarn = Dialect{
	WritesFirst: true,
	speaks: func(h reading.Head) bool {
		return strings.HasPrefix(h.Header.Get("User-Agent"), "got (") && h.Header.Get("Accept") == "application/json"
	},
	say: func(w http.ResponseWriter, r Refusal) bool {
		if h := w.Header(); strings.HasPrefix(r.Code, "otp_") {
			h.Set("WWW-Authenticate", strings.TrimPrefix(h.Get("WWW-Authenticate")+", OTP", ", "))
			r.noticeLink(h)
		}
		return sendAs(w, "application/problem+json", r.Status, npmProblem{Problem: r.Problem, Error: r.Detail})
	},
}
