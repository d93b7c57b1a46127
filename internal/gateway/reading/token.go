package reading

import (
	"context"
	"errors"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

// HasAccessToken reports whether the query or the body may carry a bearer token
// (RFC 6750, sections 2.2 and 2.3). A form or JSON that is unread may, but for an upload
// that is too large to read. The error is ErrNotSent if the answer is in a body that is not.
func (r *Request) HasAccessToken(ctx context.Context) (has bool, err error) {
	isToken := func(name string) bool {
		if name == "" { // A form can have one of these in each byte.
			return false
		}
		base, _, _ := strings.Cut(strings.TrimLeft(Decode(name), "[]"), "[")
		return foldsTo(base, "accesstoken")
	}
	// A lenient server parses a body whose type only mentions a format.
	types := strings.ToLower(strings.Join(r.types, ""))
	isForm := strings.Contains(types, "urlencoded")
	parsed := isForm || types == "" || strings.Contains(types, "multipart") || strings.Contains(types, "json")
	if has = r.otherQuery || formHas(r.Query, isToken); has || !parsed || mediaOf(r.types).kind == dataKind {
		return has, nil
	}
	err = r.parse(ctx, func(c content) error {
		return c.fields(isToken, func(jsontext.Value) { has = true })
	})
	if _, unread := errors.AsType[Unread](err); unread {
		return !r.isFramedJSON(), nil
	} else if errors.Is(err, ErrTooLarge) {
		return isForm, nil
	}
	return has, err
}
