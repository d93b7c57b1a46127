package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestEachRecipeHasItsTextBesideItAndIsInTheIndex(t *testing.T) {
	t.Parallel()
	index, files := string(must(os.ReadFile("../../docs/recipes.md"))), must(filepath.Glob("../../docs/examples/recipes/*.yaml"))
	equal(t, strings.Count(index, ".yaml)"), len(files))
	for _, file := range files {
		name := strings.TrimSuffix(filepath.Base(file), ".yaml")
		contains(t, index, "(examples/recipes/"+name+".md)", "(examples/recipes/"+name+".yaml)")
		contains(t, string(must(os.ReadFile(strings.TrimSuffix(file, "yaml")+"md"))), "("+name+".yaml)")
	}
}
