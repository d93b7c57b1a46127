package caller

import (
	"github.com/go-json-experiment/json/jsontext"

	"github.com/stepgate/stepgate/internal/keys/claim"
)

// pointerTo takes text that has no leading slash for the name of a member.
func (s *settings) pointerTo(key, text string) claim.Pointer {
	p, ok := claim.ParsePointer(text)
	s.require(ok, key, "in a JSON pointer, write ~ as ~0")
	return p
}

// idOf is a string's text or a number's digits.
func idOf(value jsontext.Value) string {
	if value.Kind() == '0' {
		return string(value)
	}
	return claim.Text(value)
}

// person is where a document names the caller.
type person struct {
	subject, email, verified claim.Pointer
	session                  claim.Pointer // nil unless the caller's session points into the document
	trustEmail               bool
}

func (s *settings) person(subject string) person {
	email := s.text("email", "email")
	return person{
		subject: s.pointerTo("subject", s.text("subject", subject)),
		email:   s.pointerTo("email", email),
		// email_verified speaks only for email, and not for an address in another claim.
		verified:   s.pointerTo("email", email+"_verified"),
		trustEmail: s.flag("trustEmail", false),
	}
}

func (p person) in(d claim.Set) Caller {
	who := Caller{Subject: idOf(d.At(p.subject))}
	if p.session != nil {
		who.claimed = idOf(d.At(p.session))
	}
	if verified := claim.Word(d.At(p.verified)); verified == "true" || verified == "" && p.trustEmail {
		who.Email = claim.Text(d.At(p.email))
	}
	return who
}
