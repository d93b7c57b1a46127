package e2e

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestRecipesAreClosedAndPassTheirOwnTests(t *testing.T) {
	t.Parallel()
	files := must(filepath.Glob(must(filepath.Abs("../../docs/examples/recipes/*.yaml"))))
	equal(t, len(files) > 0, true)
	for _, file := range files {
		t.Run(filepath.Base(file), func(t *testing.T) {
			checking := settings{}.command(t, "rules", "check", file)
			checking.Env = append(checking.Env, "JWT_SECRET="+strings.Repeat("s", 32))
			said := succeeds(t, checking)
			contains(t, said, "Tests passed", "The file is closed")
			if filepath.Base(file) == "phpmyadmin.yaml" { // It needs three cookies, and its text explains the warning.
				said = strings.Replace(said, "warning: caller: whoami has no cookie", "", 1)
			}
			lacks(t, said, "warning")
		})
	}
}
