package reading

import (
	"bytes"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A multipart form is understood only as RFC 7578 has clients write it. Parsers
// mend other forms each in its own way, mime/multipart among them.
const (
	errMultipart = Unread("is not a plain multipart form")
	maxParts     = 10_000
	maxPartHead  = 2 << 10
	// Django skips a part whose head does not end within 1,024 bytes. Only a file's name makes one so long.
	maxFieldHead = 1000
)

// field is a parameter of a form.
type field struct {
	name    string
	value   []byte
	file    bool
	charset string // if the part has one of its own
}

// isText reports whether every server finds the same text in the value. Only some heed a part's own charset.
func (f field) isText() bool {
	if f.charset == "" || strings.HasPrefix(f.charset, "utf") {
		return !f.file && utf8.Valid(f.value)
	}
	return !f.file && !slices.ContainsFunc(f.value, func(b byte) bool { return b >= utf8.RuneSelf })
}

func (c content) parts(visit func(field) error) error {
	delimiter := []byte("--" + c.boundary)
	before, rest, found := bytes.Cut(c.text, delimiter)
	if !found || len(before) > 0 && string(before) != "\r\n" || bytes.Contains(c.packed, delimiter) {
		return errMultipart
	}
	for range maxParts + 1 {
		part, after, more := bytes.Cut(rest, delimiter)
		if !more {
			if string(bytes.TrimRight(part, "\r\n")) == "--" {
				return nil
			}
			break
		}
		f, ok := readPart(part)
		if !ok {
			break
		}
		if err := visit(f); err != nil {
			return err
		}
		rest = after
	}
	return errMultipart
}

// readPart takes what stands between two delimiters.
func readPart(part []byte) (f field, ok bool) {
	part, begins := bytes.CutPrefix(part, []byte("\r\n"))
	part, ends := bytes.CutSuffix(part, []byte("\r\n"))
	head, value, whole := bytes.Cut(part, []byte("\r\n\r\n"))
	if !begins || !ends || !whole || len(head) > maxPartHead {
		return f, false
	}
	var types []string
	for line := range strings.SplitSeq(string(head), "\r\n") {
		name, text, _ := strings.Cut(line, ":")
		switch text = strings.TrimLeft(text, " "); strings.ToLower(name) {
		case "content-disposition":
			ok = f.name == "" && f.readDisposition(text)
		case "content-type":
			types, ok = append(types, text), !namesField(text)
		case "content-length":
			ok = strings.Trim(text, "0123456789") == ""
		case "content-transfer-encoding":
			ok = slices.Contains([]string{"7bit", "8bit", "binary"}, strings.ToLower(text))
		default:
			ok = false
		}
		if !ok || strings.ContainsFunc(text, func(r rune) bool { return r < ' ' }) {
			return f, false
		}
	}
	if f.value = value; !f.file && len(head) > maxFieldHead {
		return f, false
	}
	if types == nil || f.file && len(types) == 1 && !strings.Contains(asASCII(types[0]), "multipart") {
		return f, f.name != ""
	}
	m := mediaOf(types)
	f.charset = m.charset
	return f, f.name != "" && m.kind != unknownKind && m.kind != multipartKind && slices.Contains(charsets, m.charset)
}

func (f *field) readDisposition(text string) bool {
	text, ok := strings.CutPrefix(text, "form-data")
	for ok && text != "" {
		var name, value string
		if name, value, text, ok = cutParameter(text); !ok || namesField(value) {
			return false
		}
		if name != "name" {
			f.file, ok = true, f.name != "" || !strings.ContainsAny(value, `'\`) // PHP takes an apostrophe in a file's name for a quote, and finds no name after it.
		} else {
			f.name, ok = value, f.name == "" && value != "" && !strings.Contains(value, `\`) && !strings.Contains(value, encodedWord)
		}
	}
	return ok && f.name != ""
}

// Servers end a name that has no quotes at different signs: PHP reads 'a'b as a, and Rack a]b.
var (
	bareNameBytes     = setOf(wordCharacters + ".-")
	bareFileNameBytes = setOf(wordCharacters + ".%'[]+~-")
)

// cutParameter takes a name or a file name, such as `; name="a"`, off a Content-Disposition. It leaves escapes as they are.
func cutParameter(text string) (name, value, rest string, ok bool) {
	text, ok = strings.CutPrefix(text, ";")
	name, text, _ = strings.Cut(strings.TrimPrefix(text, " "), "=")
	if !ok || name != "name" && name != "filename" && name != "filename*" {
		return "", "", "", false
	}
	if !strings.HasPrefix(text, `"`) {
		if value, rest = bareNameBytes.cut(text); name != "name" {
			value, rest = bareFileNameBytes.cut(text)
		}
		return name, value, rest, value != ""
	}
	for i := 1; i < len(text); i++ {
		switch text[i] {
		case '\\':
			i++
		case '"':
			return name, text[1:i], text[i+1:], true
		}
	}
	return "", "", "", false
}

// asASCII puts text in lower case, for a search for ASCII. Servers that ignore case may take the dotted I, the long s and the Kelvin sign for i, s and k.
func asASCII(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r < utf8.RuneSelf:
			return unicode.ToLower(r)
		case r == '\u0130':
			return 'i'
		case r == '\u212a':
			return 'k'
		case r == '\u017f':
			return 's'
		}
		return '?'
	}, text)
}

var afterNameBytes = setOf(" \t\n\f\r*0123456789")

// namesField reports whether text has something like "name=", "NAME*0 =" or "Content-ID:".
// Some servers search a part's whole head for its name.
func namesField(text string) bool {
	if !strings.ContainsAny(text, "=:") {
		return false
	}
	text = asASCII(text)
	for _, after, found := strings.Cut(text, "name"); found; _, after, found = strings.Cut(after, "name") {
		if _, rest := afterNameBytes.cut(after); strings.HasPrefix(rest, "=") {
			return true
		}
	}
	for _, after, found := strings.Cut(text, "content-"); found; _, after, found = strings.Cut(after, "content-") {
		if word, rest := wordBytes.cut(after); word != "" && strings.HasPrefix(rest, ":") {
			return true
		}
	}
	return false
}
