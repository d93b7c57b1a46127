package reading

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

// HasCredential reports whether the query or the body may carry access_token (RFC 6750, sections 2.2 and 2.3),
// or one of the parameters that the API is known to take, in any spelling. A form or JSON that is unread may.
// The error is ErrNotSent if the answer is in a body that is not.
//
// Few APIs take access_token from a body, so plain data and large uploads pass unsearched. With known parameters, none does.
func (r *Request) HasCredential(ctx context.Context, known []string) (has bool, err error) {
	names, searchAll := append([]string{"access_token"}, known...), len(known) > 0
	folded, longest := make([]string, len(names)), 0
	for i, name := range names {
		folded[i] = FoldName(name)
		longest = max(longest, len(folded[i]))
	}
	isToken := func(name string) bool {
		if name == "" { // A form can have one of these in each byte.
			return false
		}
		base := strings.TrimLeft(Decode(name), "[]")
		if end := strings.IndexAny(base, "[]"); end >= 0 {
			base = base[:end]
		}
		return slices.Contains(folded, foldUpTo(base, longest))
	}
	// A lenient server parses a body whose type only mentions a format.
	types := strings.ToLower(strings.Join(r.types, ""))
	isForm := strings.Contains(types, "urlencoded")
	parsed := isForm || types == "" || strings.Contains(types, "multipart") || strings.Contains(types, "json")
	if has = r.OtherQuery || formHas(r.Query, isToken); has || !searchAll && (!parsed || mediaOf(r.types).kind == dataKind) {
		return has, nil
	}
	err = r.parse(ctx, func(c content) error {
		if searchAll && c.kind != jsonKind && hidesInJSON(c.text, isToken) {
			has = true
		} else if c.kind != dataKind {
			return c.fields(isToken, func(jsontext.Value) { has = true })
		}
		return nil
	})
	if _, unread := errors.AsType[Unread](err); unread {
		return !r.isFramedJSON(), nil
	} else if errors.Is(err, ErrTooLarge) && !searchAll {
		return isForm, nil
	}
	return has, err
}

// hidesInJSON reports whether a server that parses JSON whatever the type, and ignores what follows it, may find a wanted name.
func hidesInJSON(text []byte, wanted func(name string) bool) (found bool) {
	for len(text) > 0 && strings.IndexByte(" \t\r\n\x00\xef\xbb\xbf\xfe\xff", text[0]) >= 0 { // and the marks and zeros of UTF-16
		text = text[1:]
	}
	if !bytes.HasPrefix(text, []byte("{")) {
		return false
	}
	err := members(jsontext.NewDecoder(bytes.NewBuffer(text), jsontext.AllowDuplicateNames(true)), func(name string, _ jsontext.Value) error {
		found = found || wanted(name)
		return nil
	})
	return found || err != nil
}
