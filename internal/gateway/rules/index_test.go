package rules

import (
	"slices"
	"testing"

	"github.com/stepgate/stepgate/internal/gateway/reading"
)

func FuzzIndexLeavesOutNoRule(f *testing.F) {
	for _, route := range []string{"/", "/a", "/a/", "/a.b/c", "/{x}/c", "/a/{x}/", "/a/{rest...}", "/{rest...}", "/%41/é", "/a/index.php", "/{x}.json", "/a/{rest...}/c.x"} {
		for _, path := range []string{"/", "//", "/A/", "/a.json", "/a.b/c.x/", "/x/../a/b/.", "/a;v/%C3%A9", "/index.php/a", "/a/%20/"} {
			f.Add(route, path)
		}
	}
	f.Fuzz(func(t *testing.T, text, path string) {
		route, err := parseRoute(text)
		h, headErr := reading.ReadHead("GET", path, nil)
		if err != nil || headErr != nil {
			return
		}
		for _, r := range []Route{route, route.withAllBelow()} {
			may := h.Spellings == nil || slices.ContainsFunc(h.Spellings, r.mayMatch)
			if (may || slices.ContainsFunc(h.Spellings, r.mustMatch)) && len(newIndex([]Rule{{Route: r}}).near(h.Spellings)) != 1 {
				t.Fatalf("%q may lead to %q, which the index leaves out", path, text)
			}
		}
	})
}
