package reading

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

// HasParameter reports whether the query or the body may carry a credential under
// one of some names, in any spelling. A form or JSON that is unread may, but for an upload
// that is too large to read. The error is ErrNotSent if the answer is in a body that is not.
func (r *Request) HasParameter(ctx context.Context, names ...string) (has bool, err error) {
	folded, longest := make([]string, len(names)), 0
	for i, name := range names {
		folded[i] = FoldName(name)
		longest = max(longest, len(folded[i]))
	}
	isToken := func(name string) bool {
		if name == "" { // A form can have one of these in each byte.
			return false
		}
		base, _, _ := strings.Cut(strings.TrimLeft(Decode(name), "[]"), "[")
		return slices.Contains(folded, foldUpTo(base, longest))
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
