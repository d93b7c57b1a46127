package rules

import "testing"

func TestOnlyThePathsLastSegmentHasASuffix(t *testing.T) {
	route, err := parseRoute("/{rest...}")
	if err != nil {
		t.Fatal(err)
	}
	for rest, want := range map[string]int{"site.git/upload": 1, "site.git/a.json": 2, "a.tar.gz": 3} {
		if got := route.endings(pathValues{"rest": rest}); len(got) != want {
			t.Errorf("%s is read as %v", rest, got)
		}
	}
}
