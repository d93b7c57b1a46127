package caller

import (
	"bytes"
	"context"
	"net/http"

	"go.yaml.in/yaml/v3"

	"github.com/stepgate/stepgate/internal/keys/claim"
)

// reader finds the caller in a whoami's answer of 2xx, given the credentials that it was sent.
// Its error is an *Unknown, or else completes "the answer of URL …".
type reader interface {
	read(ctx context.Context, a answer, sent http.Header) (Caller, error)
}

// parseReader reads subject: a JSON pointer, or one of the other forms.
func (w *whoami) parseReader(s *settings) error {
	if !s.has("subject") || s.values["subject"].Kind != yaml.MappingNode {
		w.reader = new(s.person(""))
		s.require(s.has("subject"), "", "whoami needs subject: a JSON pointer such as /username, or {from: basic}, {css: SELECTOR} or {fixed: NAME}")
		return nil
	}
	s.require(!s.has("email") && !s.has("trustEmail"), "email", "email needs a subject in JSON")
	form := readSettings(s.values["subject"], "from", "css", "attribute", "fixed")
	switch given := len(form.values); {
	case form.has("css") && (given == 1 || given == 2 && form.has("attribute")):
		w.reader, w.readsPages, w.accept = form.element(), true, "text/html"
	case form.has("from") && given == 1:
		form.require(form.text("from", "") == "basic", "from", "write subject: {from: basic}")
		w.reader, w.accept, w.confirmed = basicName{}, "*/*", newConfirmations()
	case form.has("fixed") && given == 1:
		name := fixedName(form.text("fixed", ""))
		form.require(printable(string(name)), "fixed", "fixed needs a name of up to 255 bytes")
		w.reader, w.accept = name, "*/*"
		w.warnings = append(w.warnings, "with a fixed subject, everyone who has a valid credential is the one caller "+string(name)+
			". One account's factors approve for them all, and the history cannot say who asked")
	default:
		form.require(false, "", "write subject as {from: basic}, {css: SELECTOR}, {css: SELECTOR, attribute: NAME} or {fixed: NAME}")
	}
	return form.err
}

func (p *person) read(_ context.Context, a answer, _ http.Header) (Caller, error) {
	var d claim.Set
	if len(bytes.TrimSpace(a.body)) > 0 {
		var err error
		if d, err = claim.Read(a.body); err != nil {
			return Caller{}, err
		}
	}
	who := p.in(d)
	if who.Subject == "" {
		return who, unknown("whoami answered %d with no text or number at /%s", a.status, p.subject)
	}
	return who, nil
}

// fixedName is the one caller of a system that has a single key.
type fixedName string

// read cannot fail. The error is for the other readers.
func (name fixedName) read(context.Context, answer, http.Header) (Caller, error) {
	return Caller{Subject: string(name)}, nil
}
