package reading

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// Spelling is one way in which a server may cut a path into segments.
type Spelling struct {
	Path          string
	Exact, Folded []string
	// Alias is whether only some kinds of application read it so, such as one behind a front controller.
	Alias bool
	// Unmounted is whether it is the alias that lacks a prefix which a header names.
	Unmounted bool
	// Pivots are the positions of the segments that give the path an alias, such as "index.php".
	Pivots []int
}

// readings are what some servers do to a path before they route it. Which of
// them an upstream does, and in what order, is unknown.
var readings = []func(string) string{
	Decode,
	func(p string) string { return decode(p, `/\%?#;`) },
	func(p string) string { return strings.ReplaceAll(p, `\`, "/") },
	func(p string) string { return pathParameter.ReplaceAllString(p, "") },
	func(p string) string { return slashes.ReplaceAllString(p, "/") },
	func(p string) string { return padding.ReplaceAllString(p, "$1") },
	func(p string) string { return authority.ReplaceAllString(p, "/") },
	func(p string) string { return p[:strings.IndexAny(p+"#", "#?\x00")] },
	func(p string) string { return p[:strings.IndexByte(p+";", ';')] },
	removeDotSegments,
}

var (
	pathParameter = regexp.MustCompile(`;[^/]*`)
	slashes       = regexp.MustCompile(`//+`)
	padding       = regexp.MustCompile(`[\x00-\x20]+(/|$)|[\t\r\n]`)
	authority     = regexp.MustCompile(`^//+[^/]+/?`) // new URL("//x/admin", base) has the path /admin
)

// No honest path comes near these bounds.
const (
	maxSpellings     = 64
	maxSpellingBytes = 64 << 10
)

// spellings returns all that any sequence of readings makes of the paths, or
// nil if that is too much to go through.
func spellings(paths []string) (all []Spelling) {
	for i, bytes := 0, 0; i < len(paths); i++ {
		if bytes += len(paths[i]); i == maxSpellings || bytes > maxSpellingBytes {
			return nil
		}
		meanings := withAliases(spell(paths[i], false))
		if all = append(all, meanings...); meanings == nil {
			return nil
		}
		if plain(paths[i]) {
			continue
		}
		for _, read := range readings {
			if next := read(paths[i]); !slices.Contains(paths, next) {
				paths = append(paths, next)
			}
		}
	}
	return all
}

func spell(path string, alias bool) Spelling {
	s := Spelling{Path: path, Exact: strings.Split(path[1:], "/"), Alias: alias}
	for _, part := range s.Exact {
		s.Folded = append(s.Folded, Fold(part))
	}
	return s
}

// plain reports that no reading changes a path. It only saves time.
func plain(p string) bool {
	return !strings.ContainsFunc(p, func(r rune) bool { return r <= ' ' || strings.ContainsRune(`%\;#?`, r) }) &&
		!strings.Contains(p, "//") && !strings.Contains(p, "/.")
}

// Decode undoes percent-encoding.
func Decode(text string) string { return decode(text, "") }

// decode undoes percent-encoding, but for the bytes in keep. Like lenient servers, it leaves a bad escape as it is.
func decode(text, keep string) string {
	if !strings.Contains(text, "%") {
		return text
	}
	out := make([]byte, 0, len(text))
	for i := 0; i < len(text); i++ {
		if text[i] == '%' && i+2 < len(text) && hexDigits[text[i+1]] && hexDigits[text[i+2]] { // ParseUint's errors are costly.
			if b, err := strconv.ParseUint(text[i+1:i+3], 16, 8); err == nil && strings.IndexByte(keep, byte(b)) < 0 {
				out, i = append(out, byte(b)), i+2
				continue
			}
		}
		out = append(out, text[i])
	}
	return string(out)
}

// removeDotSegments follows RFC 3986, section 5.2.4. Unlike path.Clean, it keeps empty segments.
func removeDotSegments(p string) string {
	var kept []string
	parts := strings.Split(p[1:], "/")
	for i, part := range parts {
		if part != "." && part != ".." {
			kept = append(kept, part)
			continue
		}
		if part == ".." && len(kept) > 0 {
			kept = kept[:len(kept)-1]
		}
		if i == len(parts)-1 {
			kept = append(kept, "")
		}
	}
	return "/" + strings.Join(kept, "/")
}

// Fold gives one form to all that a server may take for the same segment.
func Fold(part string) string {
	part, _, _ = strings.Cut(Decode(Decode(part)), ";")
	part = strings.TrimLeftFunc(strings.TrimRightFunc(norm.NFKC.String(part), func(r rune) bool {
		return r == '.' || r <= ' ' || unicode.IsSpace(r)
	}), unicode.IsSpace)
	return strings.ToLower(strings.ToUpper(part))
}
