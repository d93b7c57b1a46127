package dialect

import (
	"html/template"
	"net/http"
	"strings"

	"github.com/stepgate/stepgate/internal/gateway/reading"
	"github.com/stepgate/stepgate/internal/refusal"
)

// browser is one that navigates or posts a form. A script's fetch gets the plain problem.
var browser = Dialect{
	Navigates: true, WritesFirst: true,
	speaks: func(h reading.Head) bool {
		mode := h.Header.Get("Sec-Fetch-Mode") // Browsers send it only to secure origins.
		return mode == "navigate" || mode == "" && strings.HasPrefix(h.Header.Get("Accept"), "text/html")
	},
	say: func(w http.ResponseWriter, r Refusal) bool {
		page, ok := noticeFor(r)
		if !ok {
			return false
		}
		h := w.Header()
		if site := r.Head.Header.Get("Sec-Fetch-Site"); r.ApproveURL != "" && (site == "same-origin" || site == "none") {
			h.Set("Refresh", "0; url="+r.ApproveURL) // A redirect would fall foul of the app's own form-action.
		}
		status := http.StatusForbidden
		switch signedOut := refusal.Code(r.Code) == refusal.InvalidToken; {
		case signedOut && r.SignIn != "":
			status = http.StatusSeeOther
			h.Set("Location", r.SignIn)
			h.Del("WWW-Authenticate")
		case signedOut: // With the API's challenge for Basic, the browser asks for the password itself.
			status = http.StatusUnauthorized
		default:
			h.Del("WWW-Authenticate")
		}
		h.Set("Content-Type", "text/html; charset=utf-8")
		h.Set("Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'")
		h.Set("Referrer-Policy", "no-referrer")
		w.WriteHeader(status)
		_ = noticePage.Execute(w, page) // It fails only if the client has gone.
		return true
	},
}

type notice struct{ Title, Text, Link, Action string }

func noticeFor(r Refusal) (notice, bool) {
	switch code := refusal.Code(r.Code); {
	case r.ApproveURL != "":
		return notice{"This needs your approval", "Nothing has happened yet. Check what is asked, and approve it if it was you.", r.ApproveURL, "Review the request"}, true
	case r.EnrolURL != "":
		return notice{"Add a second step first", "This needs a passkey or an authenticator app. Add one, then go back and try again.", r.EnrolURL, "Add a second step"}, true
	case code == refusal.InvalidToken:
		return notice{"Sign in first", "Nothing has happened. Sign in to the app, then go back and try again.", r.SignIn, "Sign in"}, true
	case code == refusal.MFANotEnabled:
		return notice{Title: "Add a second step first", Text: "This needs a passkey or an authenticator app. If no mail about it comes, ask the operator for an invitation. Then go back and try again."}, true
	case code == refusal.ApprovalDeclined:
		return notice{Title: "This was declined", Text: "Nothing has happened."}, true
	case code == refusal.ApprovalClosed:
		return notice{Title: "This approval is over", Text: "It has been used or has run out, or it was given in another browser. Go back and check before you try again."}, true
	}
	return notice{}, false
}

var noticePage = template.Must(template.New("").Parse(`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>{{.Title}}</title>
<style>body { font: 1.1rem/1.5 system-ui, sans-serif; max-width: 28rem; margin: 15vh auto; padding: 0 1rem } a { font-weight: 600 }</style>
<main>
<h1>{{.Title}}</h1>
<p>{{.Text}}</p>
{{with .Link}}<p><a href="{{.}}">{{$.Action}}</a></p>{{end}}
</main>
`))
