// Package caller finds out who is calling an API that has a sign-in of its own.
//
// [List.Identify] names the caller from a JWT, from the API's own answer or
// from a trusted proxy's header. [Config.Isolate] then leaves the upstream no
// other credential that the rules file knows of, so that one person's factor
// cannot carry another's request. The package keeps no accounts and no links,
// and puts no credential in an error.
package caller

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// Config is one caller of a rules file. It is safe for concurrent use.
type Config struct {
	// Name is the namespace of the subjects.
	Name  string
	Enrol Enrol
	// Now is the clock. Parse sets it to time.Now.
	Now func() time.Time
	// Params are the parameters with which the API signs people in too. They are not checked, so they are refused.
	Params []string

	source                source
	also                  *whoami
	binding               binding
	keepCookies           []string
	signIn                string
	shared                bool
	line, keepCookiesLine int
	// These are credentials of any caller in the file. A request loses those that this one does not check.
	rivalHeaders []string
	rivalCookies []*description
}

// Enrol says how a caller with no factor comes to have one.
type Enrol string

// The ways to enrol.
const (
	EnrolByMail       Enrol = "mail"
	EnrolByInvitation Enrol = "invite"
	EnrolOnFirstUse   Enrol = "first-use"
)

// Upstream resolves a whoami url that is a path.
type Upstream struct {
	// URL includes any base path. It is nil if the rules file has no upstream.
	URL          *url.URL
	Transport    http.RoundTripper
	PreserveHost bool
}

// Request is as much of a request as says who sent it.
type Request struct {
	Header           http.Header
	FromTrustedProxy bool
	// Via is nil if it is not known.
	Via *Via
}

// Via is what the upstream is told of how a request came.
type Via struct {
	Host   string
	Header http.Header // X-Forwarded-For and its kin
}

// Caller is who sent a request.
type Caller struct {
	// Subject is 1 to 255 bytes of printable text, exactly as the source gave it.
	Subject string
	// Email is empty unless the source vouches for it.
	Email string
	// Session is 64 hexadecimal digits: an unkeyed hash of the name, the subject
	// and the sign-in. With whoami, that may be a Basic password, so key it before storing it.
	Session string
	// Renewal is nil unless the source has changed the cookie.
	Renewal *Renewal

	claimed string // what the source's answer has where session points
}

// Unknown is the error for a request that names no caller.
type Unknown struct {
	// Reason never holds the credential.
	Reason string
	// Challenge is the WWW-Authenticate of a whoami's 401, if any.
	Challenge string

	mistake bool // in the rules file, whoever is calling
}

func (u *Unknown) Error() string { return u.Reason }

func unknown(format string, args ...any) error { return &Unknown{Reason: fmt.Sprintf(format, args...)} }

// source is a kind of caller.
type source interface {
	// identify gets only the credentials that its description names. The
	// Session that it returns is whatever tells a subject's sign-ins apart.
	identify(ctx context.Context, r Request, now time.Time) (Caller, error)
	describe() *description
}

// description is what a source's settings fix.
type description struct {
	summary  string
	warnings []string
	// headers are those that it checks, other than Cookie, by their canonical names.
	headers []string
	// cookie is the one that it checks, unless it checks allCookies or none.
	cookie     string
	allCookies bool
	// basicUser is a header. Basic credentials of the user that it names are no second identity.
	basicUser string
	// readsPages is whether the subject comes from HTML.
	readsPages bool
}

func (d *description) describe() *description { return d }

// Identify names the caller. An [*Unknown] means that there is none; any other
// error, that the source is down. It does not change the request.
func (c *Config) Identify(ctx context.Context, r Request) (Caller, error) {
	checked, err := c.credentials(r.Header)
	if err != nil {
		return Caller{}, &Unknown{Reason: err.Error()}
	}
	who, err := c.source.identify(ctx, Request{checked, r.FromTrustedProxy, r.Via}, c.Now())
	if err != nil {
		return Caller{}, err
	}
	if !printable(who.Subject) {
		return Caller{}, unknown("the subject is not 1 to %d bytes of printable text with no space at the end", maxTextBytes)
	} else if c.binding == toClaim && who.claimed == "" {
		return Caller{}, unknown("the source names no sign-in where session points")
	}
	if !printable(who.Email) {
		who.Email = ""
	}
	setCookies, err := c.checkAlso(ctx, r, who.Subject)
	if err != nil {
		return Caller{}, err
	}
	if who.Renewal != nil {
		setCookies = append(c.renewed(c.source.describe(), who.Renewal.SetCookies), setCookies...)
	}
	who.Session, who.Renewal = c.sessionOf(who, who.Session), nil
	if len(setCookies) > 0 {
		who.Renewal = c.renewalOf(who, checked, setCookies)
	}
	return who, nil
}

// checkAlso requires that the second credential, if the request has it, is the same subject's. It returns what that check has renewed.
func (c *Config) checkAlso(ctx context.Context, r Request, subject string) (setCookies []string, err error) {
	if c.also == nil {
		return nil, nil
	}
	if r.Header, _ = c.credentialsFor(&c.also.description, r.Header); len(r.Header) == 0 { // Identify has found no fault.
		return nil, nil
	}
	second, err := c.also.identify(ctx, r, c.Now())
	switch {
	case err != nil:
		return nil, fmt.Errorf("also: %w", err)
	case second.Subject != subject:
		return nil, unknown("the request's two credentials are different people's")
	case second.Renewal != nil:
		return c.renewed(&c.also.description, second.Renewal.SetCookies), nil
	}
	return nil, nil
}

const maxTextBytes = 255 // OpenID Connect Core 1.0, section 2, on sub

// printable refuses a last space, which a header would lose: the upstream would take "ann " for "ann".
func printable(text string) bool {
	return text != "" && !strings.HasSuffix(text, " ") && len(text) <= maxTextBytes && utf8.ValidString(text) &&
		!strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsPrint(r) })
}

// Warnings lists settings that are allowed but unwise.
func (c *Config) Warnings() []string {
	var warnings []string
	if c.Enrol == EnrolOnFirstUse {
		warnings = append(warnings, "caller: with enrol: first-use, whoever steals the credential of a user with no factor can add one; use it only for trials")
	}
	for _, d := range c.checkers() {
		for _, warning := range d.warnings {
			warnings = append(warnings, "caller: "+warning)
		}
	}
	return warnings
}

// String describes the settings in one line.
func (c *Config) String() string {
	return fmt.Sprintf("caller %s: %s; enrol: %s", c.Name, c.source.describe().summary, c.Enrol)
}
