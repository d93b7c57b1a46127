package caller

import (
	"net/http"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
	"golang.org/x/net/http/httpguts"
)

// tokenPlace is where a request carries its JWT: in a cookie, or in a header.
type tokenPlace struct {
	cookie, header string
	// schemes are the words that may stand before the token in the header. "" is none.
	schemes []string
}

func (s *settings) tokenPlace(d *description) tokenPlace {
	if d.cookie = s.cookieName(); d.cookie != "" {
		s.require(!s.has("header") && !s.has("scheme"), "cookie", "give cookie, or header and scheme, not both")
		return tokenPlace{cookie: d.cookie}
	}
	p := tokenPlace{header: s.headerName("header", s.text("header", "Authorization")), schemes: []string{""}}
	s.require(p.header != "Cookie", "header", "for a token in a cookie, give cookie with its name")
	if s.has("scheme") {
		p.schemes = s.tokenSchemes()
	} else if p.header == "Authorization" {
		p.schemes = []string{"Bearer"}
	}
	if p.takes("DPoP") {
		d.warnings = append(d.warnings, "the gateway does not check a DPoP proof, so the API must; a stolen token alone can ask for approval")
	}
	d.headers = []string{p.header}
	return p
}

// tokenSchemes is like list, but allows "".
func (s *settings) tokenSchemes() (schemes []string) {
	const fault = `scheme is one word such as Bearer, or "" for none, or a list of these`
	nodes := []*yaml.Node{s.values["scheme"]}
	if nodes[0].Kind == yaml.SequenceNode {
		nodes = nodes[0].Content
	}
	for _, node := range nodes {
		node = resolve(node)
		word := node.Value == "" || httpguts.ValidHeaderFieldName(node.Value) && !strings.EqualFold(node.Value, "none")
		s.require(node.Tag == "!!str" && word, "scheme", fault)
		schemes = append(schemes, node.Value)
	}
	s.require(schemes != nil, "scheme", fault)
	return schemes
}

func (p tokenPlace) String() string {
	if p.cookie != "" {
		return "the cookie " + p.cookie
	}
	return p.header
}

func (p tokenPlace) takes(scheme string) bool {
	return slices.ContainsFunc(p.schemes, func(own string) bool { return strings.EqualFold(own, scheme) })
}

// find gets only the credentials that the description names.
func (p tokenPlace) find(h http.Header) (scheme, token string, err error) {
	if p.cookie != "" {
		cookies := cutCookies(h)
		if len(cookies) == 0 {
			return "", "", unknown("the request has no cookie %s", p.cookie)
		}
		return "", wholeValue(cookies), nil
	}
	scheme, token, spaced := strings.Cut(strings.Trim(h.Get(p.header), " "), " ")
	if !spaced {
		scheme, token = "", scheme
	}
	switch {
	case token != "" && p.takes(scheme):
		return scheme, strings.TrimLeft(token, " "), nil
	case strings.EqualFold(scheme, "DPoP"):
		return "", "", unknown("the token is sent as DPoP; scheme: DPoP would accept it, if the API checks the proof")
	}
	return "", "", unknown("the request has no %s: %s TOKEN", p.header, strings.Join(p.schemes, " or "))
}

// checkBinding refuses a token that is bound to a DPoP key but sent as Bearer (RFC 9449, section 7.2), and the reverse.
func checkBinding(scheme string, bound bool) error {
	if bound && strings.EqualFold(scheme, "Bearer") {
		return unknown("the token is bound to a DPoP key, so it is no Bearer token")
	} else if !bound && strings.EqualFold(scheme, "DPoP") {
		return unknown("the token is sent as DPoP, but its cnf names no key")
	}
	return nil
}
