package caller

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"runtime"
	"strings"
	"unicode/utf8"

	"github.com/andybalholm/cascadia"
	"golang.org/x/net/html"
	"golang.org/x/net/html/atom"
	"golang.org/x/net/html/charset"
)

// Bounds on a page. Package html adds one of its own: a depth of 512.
const (
	maxPageBytes = 2 << 20
	maxPageTags  = 50_000
	// maxPageAttributes bounds what would else cost fifty bytes of memory for two of text.
	maxPageAttributes = 200_000
	// maxPageRoots bounds the tags whose attributes a parser merges, each time going through all earlier ones.
	maxPageRoots = 20
)

// parsers lets only a few pages be in memory as trees at once.
var parsers = make(chan struct{}, runtime.GOMAXPROCS(0))

// element is the one place in an HTML page that names the caller.
type element struct {
	text      string
	selector  cascadia.Matcher
	attribute string
}

func (s *settings) element() *element {
	e := &element{text: s.text("css", ""), attribute: strings.ToLower(s.text("attribute", ""))}
	selector, err := cascadia.ParseGroup(e.text)
	s.require(err == nil, "css", "css is not a CSS selector; put it in double quotes, since # begins a comment in YAML")
	e.selector = selector
	return e
}

var errSlowPage = errors.New("takes too long to parse")

func (e *element) read(ctx context.Context, a answer, _ http.Header) (Caller, error) {
	ctx, cancel := context.WithTimeout(ctx, fetchTimeout)
	defer cancel()
	select {
	case parsers <- struct{}{}:
		defer func() { <-parsers }()
	case <-ctx.Done():
		return Caller{}, errSlowPage
	}
	page, err := parsePage(ctx, a.body, a.header.Get("Content-Type"))
	if err != nil {
		return Caller{}, err
	}
	found := cascadia.QueryAll(page, e.selector)
	switch {
	case len(found) == 0:
		return Caller{}, unknown("the selector %q matches nothing in whoami's page", e.text)
	case len(found) > 1:
		return Caller{}, &Unknown{Reason: fmt.Sprintf("the selector %q matches %d elements of whoami's page, and must match one", e.text, len(found)), mistake: true}
	}
	subject := e.valueOf(found[0])
	if subject == "" {
		return Caller{}, unknown("the element that %q matches has no %s", e.text, strings.TrimSpace(e.attribute+" text"))
	}
	return Caller{Subject: subject}, nil
}

func (e *element) valueOf(n *html.Node) string {
	if e.attribute != "" {
		for _, attribute := range n.Attr {
			if attribute.Key == e.attribute {
				return attribute.Val
			}
		}
		return ""
	}
	var text strings.Builder
	for inner := range n.Descendants() {
		if inner.Type == html.TextNode {
			text.WriteString(inner.Data)
		}
	}
	return strings.Trim(text.String(), " \t\r\n\f") // A template's own indentation is no part of the name.
}

// An HTML parser copies each formatting element that is left open into every later
// paragraph, so a small page can grow into millions of nodes. Under other names they stay as they are written.
var formatting = regexp.MustCompile(`(?i)<(/?)(a|b|big|code|em|font|i|nobr|s|small|strike|strong|tt|u)([\s/>])`)

const formattingPrefix = "stepgate-"

// inTime hands the parser a little text at a time, and none once the context has ended.
type inTime struct {
	ctx  context.Context
	text io.Reader
}

func (r inTime) Read(p []byte) (int, error) {
	if r.ctx.Err() != nil {
		return 0, errSlowPage
	}
	return r.text.Read(p[:min(len(p), 1<<10)])
}

func parsePage(ctx context.Context, text []byte, contentType string) (*html.Node, error) {
	// With no word on the charset, package charset would take UTF-8 that begins in ASCII for Windows-1252.
	encoding, name, certain := charset.DetermineEncoding(text, contentType)
	if name != "utf-8" && (certain || !utf8.Valid(text)) {
		var err error
		if text, err = encoding.NewDecoder().Bytes(text); err != nil {
			return nil, errors.New("is not in the charset that it declares")
		}
	}
	if err := checkPageSize(text); err != nil {
		return nil, err
	}
	page, err := html.Parse(inTime{ctx, bytes.NewReader(formatting.ReplaceAll(text, []byte("<${1}"+formattingPrefix+"${2}${3}")))})
	if errors.Is(err, errSlowPage) {
		return nil, err
	} else if err != nil {
		return nil, errors.New("is nested over 512 elements deep")
	}
	for n := range page.Descendants() {
		if name, renamed := strings.CutPrefix(n.Data, formattingPrefix); renamed && n.Type == html.ElementNode {
			n.Data, n.DataAtom = name, atom.Lookup([]byte(name))
		}
	}
	return page, nil
}

var wholePage = regexp.MustCompile(`(?i)<(html|body)[\s/>]`)

// checkPageSize counts more than a parser will find, since it takes text in scripts and in quotes for tags too.
func checkPageSize(text []byte) error {
	if bytes.Count(text, []byte("<")) > maxPageTags {
		return errors.New("has over 50,000 tags; point url at a smaller page")
	}
	if len(wholePage.FindAllIndex(text, maxPageRoots+1)) > maxPageRoots {
		return errors.New("has over 20 html and body tags")
	}
	blank := func(b byte) bool { return b == ' ' || b == '\t' || b == '\n' || b == '\f' || b == '\r' }
	attributes, previous := 0, byte('a')
	for _, b := range text {
		if !blank(b) && (blank(previous) || previous == '/' || previous == '"' || previous == '\'') {
			attributes++
		}
		previous = b
	}
	if attributes > maxPageAttributes {
		return errors.New("has over 200,000 words and attributes; point url at a smaller page")
	}
	return nil
}
