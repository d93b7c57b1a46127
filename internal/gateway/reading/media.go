package reading

import (
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"
)

// kind is what a media type tells a server to do with a body.
type kind int

const (
	unknownKind kind = iota
	jsonKind
	formKind
	multipartKind
	graphQLKind
	dataKind // handed to the application as it is, so it has no parameters
)

// In each of these charsets a byte that looks like ASCII is ASCII.
var charsets = []string{"", "utf-8", "utf8", "us-ascii", "iso-8859-1", "windows-1252"}

// dataTypes are prefixes of the media types of dataKind.
var dataTypes = strings.Fields(`
	text/ image/ audio/ video/ font/ model/ message/ application/vnd. application/octet-stream application/offset+octet-stream
	application/pdf application/msword application/rtf application/zip application/x-zip application/gzip application/x-gzip application/x-tar
	application/xml application/soap+xml application/atom+xml application/yaml application/x-yaml application/x-ndjson application/cbor
	application/msgpack application/x-msgpack application/protobuf application/x-protobuf application/proto application/grpc
	application/connect+proto application/jwt application/jose application/wasm application/javascript application/x-git-`)

const (
	formMediaType = "application/x-www-form-urlencoded"
	// encodedWord begins text that Tomcat decodes as mail does (RFC 2047), and other servers leave as it is.
	encodedWord = "=?"
)

type media struct {
	kind     kind
	charset  string
	boundary string
	// unusual is whether only some servers find fields in it.
	unusual bool
}

// isNarrow reports whether the charset is another than UTF-8, so that it agrees with that only on ASCII.
func (m media) isNarrow() bool { return m.charset != "" && !strings.HasPrefix(m.charset, "utf") }

func isASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf })
}

// hasUnknownCharset reports whether some server may find a charset in a Content-Type that is not one of charsets.
func hasUnknownCharset(header string) bool {
	_, charset, _, _ := parseContentType(header)
	return strings.Count(asASCII(header), "charset") > min(len(charset), 1) || !slices.Contains(charsets, strings.ToLower(charset))
}

// mediaOf reads the Content-Type headers of a request or a part.
func mediaOf(headers []string) media {
	if len(headers) == 0 || len(headers) == 1 && headers[0] == "" {
		return media{kind: formKind, unusual: true} // as Rack takes it
	}
	name, charset, boundary, ok := parseContentType(headers[0])
	if len(headers) > 1 || !ok {
		return media{}
	}
	m, whole := media{charset: strings.ToLower(charset), boundary: boundary}, string(lowerASCII([]byte(headers[0])))
	saysJSON := func(text string) bool { return strings.Contains(text, "/json") || strings.Contains(text, "+json") }
	written, _, _ := strings.Cut(headers[0], ";") // Django wants it in lower case, and PHP with no tab after it.
	switch {
	case strings.Count(whole, "charset") > min(len(m.charset), 1), saysJSON(whole) != saysJSON(name), // Some servers only search the header,
		strings.Contains(whole, "urlencoded") && name != formMediaType, // so it must mention no format but its own.
		(strings.Contains(whole, "multipart") || strings.Contains(whole, "form-data")) && !strings.HasPrefix(name, "multipart/"),
		strings.Contains(whole, encodedWord):
	case strings.HasPrefix(name, "multipart/"):
		if isBoundary.MatchString(m.boundary) && strings.Count(whole, "boundary=") == 1 && plainMultipart.MatchString(headers[0]) {
			m.kind, m.unusual = multipartKind, written != "multipart/form-data"
		}
	case saysJSON(name), strings.HasPrefix(name, "application/x-amz-json"), name == "application/csp-report":
		m.kind = jsonKind
	case name == formMediaType:
		m.kind, m.unusual = formKind, written != name
	case name == "application/graphql":
		m.kind = graphQLKind
	case slices.ContainsFunc(dataTypes, func(prefix string) bool { return strings.HasPrefix(name, prefix) }):
		m.kind = dataKind
	}
	return m
}

// plainMultipart is the type as clients write it, with a boundary, perhaps a charset, and nothing else.
// Servers search any other parameter for a boundary, or take a blank for part of one.
var plainMultipart = regexp.MustCompile(`^(?i:multipart/[a-z-]{1,20})(; ?(?i:charset)="?[\w-]{1,20}"?)?; ?boundary=[^ \t;]+(; ?(?i:charset)="?[\w-]{1,20}"?)?$`)

// isBoundary is RFC 2046's, section 5.1.1, without the comma and the space, at which some servers stop.
var isBoundary = regexp.MustCompile(`^[\w'()+./:=?-]{1,70}$`)
