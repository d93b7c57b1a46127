package reading

import (
	"regexp"
	"slices"
	"strings"
)

var (
	// Laravel and Symfony route what follows the name of their script, with or without a slash.
	frontController = regexp.MustCompile(`/(?i:index|app|app_dev)\.(?i:php)`)
	// A server that maps paths to files runs a script whatever follows its name (RFC 3875, section 3.3).
	scriptExtensions = strings.Fields("php php3 php4 php5 php7 php8 phtml phar cgi fcgi pl py rb sh lua asp aspx ashx asmx svc jsp cfm cfc")
)

// IsScript reports whether a folded segment is the name of a script.
func IsScript(segment string) bool {
	dot := strings.LastIndexByte(segment, '.')
	return dot >= 0 && slices.Contains(scriptExtensions, segment[dot+1:])
}

// maxPivots is more than any honest path has.
const maxPivots = 4

// withAliases returns a spelling, followed by the other paths whose handlers some
// applications give it to. It returns nil if there are too many.
func withAliases(s Spelling) []Spelling {
	var aliases []Spelling
	alias := func(pivot int, path string) {
		s.Pivots, aliases = append(s.Pivots, pivot), append(aliases, spell(path, true))
	}
	if at := frontController.FindStringIndex(s.Path); at != nil {
		before, after := s.Path[:at[0]], "/"+strings.TrimPrefix(s.Path[at[1]:], "/")
		alias(strings.Count(before, "/"), before+after)
		alias(strings.Count(before, "/"), after)
	}
	last := len(s.Exact) - 1
	for last > 0 && s.Exact[last] == "" {
		last--
	}
	for i, segment := range s.Folded[:last] {
		if len(aliases) > maxPivots {
			return nil
		} else if IsScript(segment) || i > 0 && s.Folded[i-1] == "cgi-bin" {
			alias(i, "/"+strings.Join(s.Exact[:i+1], "/"))
		}
	}
	if strings.HasPrefix(s.Folded[last], ".") { // To Mojolicious, /transfers/.json is /transfers in the format json.
		alias(last, "/"+strings.Join(s.Exact[:last], "/"))
	}
	return append([]Spelling{s}, aliases...)
}

// withoutMount returns what is left of a path for each way in which the values of one header may be read as a prefix of it.
func withoutMount(path string, values []string) (rests []string) {
	joined := strings.Join(values, ",")
	pieces := strings.Split(joined, ",")
	for i, piece := range pieces {
		pieces[i] = strings.TrimSpace(piece)
	}
	decoded := Decode(path)
	for _, mount := range slices.Concat(values, pieces, []string{joined, strings.Join(values, ", "), strings.Join(pieces, "")}) {
		for _, whole := range []string{path, decoded} {
			rest, below := strings.CutPrefix(whole, strings.TrimRight(mount, "/"))
			if rest = "/" + strings.TrimPrefix(rest, "/"); below && rest != whole && !slices.Contains(rests, rest) && len(rests) <= maxSpellings {
				rests = append(rests, rest)
			}
		}
	}
	return rests
}

// withUnmounted adds the meanings of paths from which a prefix has been taken. It returns nil if there are too many.
func withUnmounted(all []Spelling, paths []string) []Spelling {
	if all == nil || paths == nil {
		return all
	}
	more := spellings(paths)
	if more == nil {
		return nil
	}
	for _, s := range more {
		s.Alias, s.Unmounted = true, !s.Alias
		all = append(all, s)
	}
	return all
}
