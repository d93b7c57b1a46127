package spelling

import (
	"fmt"
	"slices"
	"strings"
)

var (
	overrideHeader = choice("override header", addHeaders, "X-HTTP-Method-Override: <value>", "X-HTTP-Method: <value>", "X-Method-Override: <value>",
		"x-http-method-override:\t<value> ", "X_HTTP_METHOD_OVERRIDE: <value>", "X.HTTP.Method.Override: <value>", "X-HTTP-Method-Override:\r\n <value>",
		"X-HTTP-Method-Override: <value>, PUT", "X-HTTP-Method-Override: <value>\nX-HTTP-Method-Override: PUT",
		"X-HTTP-Method-Override: PUT\nX_HTTP_Method_Override: <value>", "X-HTTP-Method-Override: \xa0<value>", "X-HTTP-Method-Override: <value>\xa0",
		"X-HTTP-Method-Override: <value>\x85", "X-HTTP-Method-Override: <value>\nConnection: X-HTTP-Method-Override")

	overrideValue = trick{kind: "override value", ways: []way{
		func(d *draft) { d.value = strings.ToLower(d.value) },
		func(d *draft) { d.value = d.value[:1] + strings.ToLower(d.value[1:]) },
		func(d *draft) { d.value = strings.Replace(d.value, "GET", "HEAD", 1) },
	}}

	// PHP drops leading spaces, ends a name at a NUL and reads "." as "_". Rack and qs drop brackets.
	overrideName = trick{kind: "override name", ways: each(func(d *draft, name string) { d.name = name },
		".method", " _method", "  .method", "_method\x00a", "[method", "[_method]", "]_method", "[[_method", "_method]", "[]_method",
		"_method[]", "_method[0]", "[_method][]", "[_method]a", "_METHOD")}
)

// overrideAims call an open route, and name the protected method somewhere else.
func overrideAims() (aims []aim) {
	for _, carrier := range []struct {
		name   string
		tricks []trick
	}{
		{"a header", []trick{overrideHeader}},
		{"the query", []trick{overrideName, formEscapes, queryLayout}},
		{"a form", slices.Concat([]trick{overrideName, formEscapes, formLayout, formType}, bodyTricks)},
		{"multipart", slices.Concat([]trick{overrideName, partHead, multipartLayout, boundary}, bodyTricks)},
		{"JSON", slices.Concat([]trick{jsonEscapes, jsonLayout, jsonType, charset}, bodyTricks)},
	} {
		for i, call := range [][2]string{{"POST /items/7", "DELETE"}, {"POST /export", "GET"}, {"POST /notes", "DELETE"}, {"POST /items/7", "PUT"}} {
			tricks := slices.Concat([]trick{route(call[0]), field("_method", call[1]), anyPath(), overrideValue}, carrier.tricks)
			if i > 0 && len(carrier.tricks) > 1 {
				tricks = allMixedOnly(tricks)
			}
			aims = append(aims, aim{name: fmt.Sprintf("%s named in %s", call[1], carrier.name), tricks: tricks})
		}
	}
	return append(aims, aim{name: "POST named in a header", tricks: []trick{route("PUT /transfers"), field("", "POST"), anyPath(), overrideValue, overrideHeader}})
}

func allMixedOnly(tricks []trick) (mixed []trick) {
	for _, t := range tricks {
		if t.ways != nil {
			t = t.mixedOnly()
		}
		mixed = append(mixed, t)
	}
	return mixed
}
