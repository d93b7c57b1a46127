package e2e

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stepgate/stepgate/internal/gateway/rules"
)

// wholeFile finds the blocks of a page that are a rules file, and not a part of one.
var wholeFile = regexp.MustCompile("(?s)```yaml\n(upstream: .*?)```")

func TestEveryExampleIsAClosedFileWithTests(t *testing.T) {
	t.Parallel()
	texts := map[string]string{}
	for _, pattern := range []string{"docs/examples/rules.yaml", "docs/examples/go/rules.yaml", "docs/examples/recipes/*.yaml", "README.md", "docs/gateway.md"} {
		for _, name := range must(filepath.Glob("../../" + pattern)) {
			if texts[name] = string(must(os.ReadFile(name))); filepath.Ext(name) == ".md" {
				texts[name] = wholeFile.FindStringSubmatch(texts[name])[1]
			}
		}
	}
	equal(t, len(texts) > 10, true)
	for name, text := range texts {
		// A secret would have to be in this process's environment.
		file, err := rules.Parse([]byte(strings.ReplaceAll(text, "secretEnv: JWT_SECRET", "issuer: https://login.example.com, audience: api")))
		if err != nil || slices.Contains([]bool{file.Closed(), file.Tests > 0}, false) {
			t.Errorf("%s is not a closed file with tests: %v", name, err)
		}
	}
}
