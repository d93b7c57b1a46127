package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestRecipesShowTheRulesFilesThatAreRun(t *testing.T) {
	t.Parallel()
	page, files := string(must(os.ReadFile("../../docs/recipes.md"))), must(filepath.Glob("../../docs/examples/recipes/*.yaml"))
	equal(t, len(files) > 0, true)
	for _, file := range files {
		text := page
		if beside, err := os.ReadFile(strings.TrimSuffix(file, ".yaml") + ".md"); err == nil {
			text = string(beside)
		}
		contains(t, text, filepath.Base(file)+"`:\n\n```yaml\n"+string(must(os.ReadFile(file)))+"```")
	}
}
