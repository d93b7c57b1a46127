package dialect

import (
	"net/http"
	"strings"

	"github.com/stepgate/stepgate/api"
	"github.com/stepgate/stepgate/internal/gateway/reading"
)

// npm asks for a code after a 401 with WWW-Authenticate: OTP. If the body has
// authUrl and doneUrl, it shows the one and polls the other (otplease, in npm's lib/utils/auth.js).
var npm = Dialect{
	ProofHeader: "Npm-Otp", WritesFirst: true,
	speaks: func(h reading.Head) bool {
		return h.Header.Get("Npm-Command") != "" || h.Header.Get("Npm-Otp") != "" || strings.Contains(h.Header.Get("User-Agent"), "npm/")
	},
	say: func(w http.ResponseWriter, r Refusal) bool {
		body := npmProblem{Problem: r.Problem, Error: r.Detail, AuthURL: r.ApproveURL, DoneURL: r.DoneURL}
		if strings.HasPrefix(r.Code, "otp_") {
			w.Header().Set("WWW-Authenticate", "OTP")
			body.Status = http.StatusUnauthorized
			r.noticeLink(w.Header())
		}
		return sendJSON(w, body.Status, body)
	},
}

// noticeLink is for the clients that do not wait for doneUrl, but print a notice and ask for a code: Yarn, Bun
// where doneUrl is on another host, and pnpm outside a terminal. A word with no digit counts as no code, so the approval is looked for.
func (r Refusal) noticeLink(h http.Header) {
	if r.ApproveURL != "" {
		h.Set("Npm-Notice", "Approve this at "+r.ApproveURL+" and then, if you are asked for a one-time password, type ok.")
	}
}

type npmProblem struct {
	api.Problem
	Error   string `json:"error"` // the one field that npm prints
	AuthURL string `json:"authUrl,omitempty"`
	DoneURL string `json:"doneUrl,omitempty"`
}
