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
			lacks(t, said, "warning")
		})
	}
}
