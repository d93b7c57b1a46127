package reading

import (
	"bytes"
	"context"
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

// MayOverride reports whether the body may name another method in _method, as Rails, Laravel and Express let it.
func (h Head) MayOverride() bool {
	if h.Methods[0] != http.MethodPost {
		return false
	}
	kind := mediaOf(h.types).kind
	return kind != dataKind && kind != graphQLKind
}

// IsJSON reports whether the body is declared as JSON.
func (h Head) IsJSON() bool { return mediaOf(h.types).kind == jsonKind }

// IsPlainJSON reports whether the body is declared as JSON in UTF-8, with no encoding.
func (h Head) IsPlainJSON() bool {
	m := mediaOf(h.types)
	return m.kind == jsonKind && (m.charset == "" || m.charset == "utf-8") && h.encodings == nil
}

// Overrides returns the methods that the body names.
func (r *Request) Overrides(ctx context.Context) (methods []string, err error) {
	err = r.parse(ctx, func(c content) error {
		return c.fields(isMethodField, func(value jsontext.Value) {
			if method, _ := textOf(value); methods == nil && slices.Contains(KnownMethods, strings.ToUpper(method)) {
				methods = []string{strings.ToUpper(method)}
			} else {
				methods = KnownMethods
			}
		})
	})
	return methods, err
}

// Reinterpreted reports whether the body is JSON that has fields of another kind
// because it is sent as a form, or with a type that a server may take for one. Whoever approved its bytes did not see those.
func (r *Request) Reinterpreted() bool {
	body, err := r.Body.Bytes()
	if kind := mediaOf(r.types).kind; err != nil || kind != formKind && kind != unknownKind || !jsontext.Value(body).IsValid() {
		return false
	}
	second := bytes.IndexAny(body, "&;")
	return formNamesMethod(string(body)) || second >= 0 && bytes.Contains(body[second:], []byte("="))
}

func formNamesMethod(form string) bool { return formHas(form, isMethodField) }

// isMethodField is true of "method" behind any signs, since servers drop or
// respell those: PHP reads ".method" as "_method", and Rack "]_method".
func isMethodField(name string) bool {
	const word = "method"
	if len(name) <= len(word) {
		return false
	}
	name = Decode(name)
	bare := strings.TrimLeftFunc(name, func(r rune) bool { return r == '_' || !isNameRune(r) })
	if len(bare) == len(name) || len(bare) < len(word) || !strings.EqualFold(bare[:len(word)], word) {
		return false
	}
	return len(bare) == len(word) || !isNameRune(rune(bare[len(word)]))
}

func isNameRune(r rune) bool {
	return r == '_' || '0' <= r && r <= '9' || 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z'
}

// IsUnread reports whether err means that a body could go to the upstream, but Stepgate does not know what it says.
func IsUnread(err error) bool {
	_, unread := errors.AsType[Unread](err)
	return unread || errors.Is(err, ErrNotSent) || errors.Is(err, ErrTooLarge) || errors.Is(err, ErrNoRoom)
}

// WhyUnread words an error for which IsUnread is true.
func WhyUnread(err error) string {
	switch {
	case errors.Is(err, ErrNotSent):
		return "the body is not sent to Stepgate"
	case errors.Is(err, ErrTooLarge):
		return "the body is larger than maxBody"
	}
	return err.Error()
}
