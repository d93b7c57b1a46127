package reading

import (
	"net/http"
	"regexp"
	"strings"
)

// steering matches, by family, the headers with which a proxy or a server tells
// an application where a request goes. No client has a use for one.
var steering = regexp.MustCompile(`^(` + strings.Join([]string{
	// The variables of CGI (RFC 3875, section 4.1) and its heirs. gunicorn takes SCRIPT_NAME from a header.
	`(orig-)?(script|path)-(name|filename|uri|url|info|translated)|request-(method|uri)|(raw|document)-uri|document-root|query-string|redirect-(url|uri)|unencoded-url`,
	// What a proxy says that it has rewritten.
	`x-(forwarded|original|originating|rewrite)-(.*-)?(prefix|path|ur[il]|script|method|context)(-.*)?|x-script-.*`,
	// How Next.js talks to itself.
	`x-middleware-(subrequest|rewrite|invoke|next|override|request).*|x-invoke-.*|x-matched-path`,
}, "|") + `)$`)

// framing matches the headers that say where a body ends and how to read it, or that a proxy vouches
// for. To CGI and WSGI, Transfer_Encoding is Transfer-Encoding, though no proxy has obeyed it.
var framing = regexp.MustCompile(`^(content-.*|transfer-encoding|x-forwarded-.*)$`)

// The steering headers whose effect ReadHead allows for.
var (
	targetHeaders = []string{"x-original-url", "x-rewrite-url"} // IIS, and frameworks made for it
	mountHeaders  = []string{"x-forwarded-prefix", "x-script-name"}
)

// SteeringHeaders returns the names of the headers that could make an upstream take
// a request for another, in a way that ReadHead does not allow for. The reverse proxy
// removes them. A proxy in front may say where the application is mounted, but a client may not.
func SteeringHeaders(header http.Header, fromProxy bool) (names []string) {
	for name := range header {
		if !maySteer(name) || Named(name, targetHeaders...) || fromProxy && Named(name, mountHeaders...) && !strings.ContainsAny(name, "_.") {
			continue
		}
		plain := strings.ToLower(dashes.Replace(name))
		if steering.MatchString(plain) || strings.ContainsAny(name, "_.") && framing.MatchString(plain) {
			names = append(names, name)
		}
	}
	return names
}

// maySteer only saves time on the commonest headers.
func maySteer(name string) bool {
	switch name {
	case "Accept", "Accept-Encoding", "Accept-Language", "Authorization", "Content-Length", "Content-Type", "Cookie", "User-Agent":
		return false
	}
	return true
}
