package reading

import (
	"strings"
	"testing"
)

func TestNamesThatAServerMayConfuseFoldAlike(t *testing.T) {
	for name, same := range map[string]bool{
		"Delete_Repo": true, "delete-repo\x7f\x7f": true, "ｄelete_repo": true, "dele\u200bte_repo": true, "délete_repo": true,
		"delete_repos": false, "delete": false, "delete_repo\ufdfa": false,
	} {
		if foldsTo(name, FoldName("delete_repo")) != same {
			t.Errorf("%q: want %v", name, same)
		}
	}
}

func TestFoldingStopsOnceANameCannotMatch(t *testing.T) {
	if folded := foldUpTo(strings.Repeat("\ufdfa", 349_000), 10); len(folded) > 10+4 {
		t.Errorf("%d bytes were folded", len(folded))
	}
}

func FuzzComparingStopsEarlyWithTheSameAnswer(f *testing.F) {
	f.Add("ｄelete-Répo", "delete_repo")
	f.Add("a\ufdfa", "a")
	f.Add("-", "")
	f.Fuzz(func(t *testing.T, name, other string) {
		if folded := FoldName(other); !foldsTo(other, folded) || foldsTo(name, folded) != (FoldName(name) == folded) {
			t.Errorf("%q, %q", name, other)
		}
	})
}
