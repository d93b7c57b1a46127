package reading

import (
	"slices"

	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/lexer"
)

// Bounds on the parser's memory and depth, for each call. A comment counts as a token.
const (
	maxTokens  = 20_000
	maxNesting = 1000
)

// document is as much of a GraphQL text as says which mutation fields it runs. A whole syntax tree costs too much to build.
type document struct {
	operations []operation
	// fragments has the selections of all definitions of a name.
	fragments map[string][]selection
}

type operation struct {
	name    string
	mutates []selection // nil unless it is a mutation
}

// selection is a field or a fragment's spread, at the top of a definition or of an inline fragment there.
type selection struct{ alias, name string }

func (s selection) isSpread() bool { return s.alias == "" }

// documentParser checks the whole grammar of an executable document (GraphQL, section 2).
// After a fault its token stays Invalid, which ends every loop.
type documentParser struct {
	lexer         lexer.Lexer
	kind          lexer.Type
	text          string
	tokens, depth int
}

func parseDocument(text string) (d document, parsed bool) {
	p := documentParser{lexer: lexer.New(&ast.Source{Input: text}), kind: lexer.Comment}
	d.fragments = map[string][]selection{}
	for p.advance(); p.before(lexer.EOF); {
		p.definition(&d)
	}
	return d, p.kind == lexer.EOF
}

func (p *documentParser) fail() { p.kind = lexer.Invalid }

func (p *documentParser) before(end lexer.Type) bool { return p.kind != end && p.kind != lexer.Invalid }

// advance goes to the next token that is not a comment.
func (p *documentParser) advance() {
	for p.kind != lexer.Invalid {
		token, err := p.lexer.ReadToken()
		p.kind, p.text = token.Kind, token.Value
		if p.tokens++; err != nil || p.tokens > maxTokens && p.kind != lexer.EOF {
			p.fail()
		} else if p.kind != lexer.Comment {
			return
		}
	}
}

func (p *documentParser) skip(kind lexer.Type) bool {
	if p.kind != kind {
		return false
	}
	p.advance()
	return true
}

func (p *documentParser) skipWord(word string) bool { return p.text == word && p.skip(lexer.Name) }

func (p *documentParser) skipString() bool { return p.skip(lexer.String) || p.skip(lexer.BlockString) }

func (p *documentParser) expect(kind lexer.Type) (text string) {
	if text = p.text; !p.skip(kind) {
		p.fail()
	}
	return text
}

// open takes a bracket that nests, if it comes next. The caller must close it.
func (p *documentParser) open(bracket lexer.Type) bool {
	if !p.skip(bracket) {
		return false
	}
	if p.depth++; p.depth > maxNesting {
		p.fail()
	}
	return true
}

func (p *documentParser) close(bracket lexer.Type) {
	p.expect(bracket)
	p.depth--
}

func (p *documentParser) definition(d *document) {
	var o operation
	if p.kind == lexer.BraceL {
		p.selections(nil)
		d.operations = append(d.operations, o)
		return
	}
	p.skipString() // a description
	var kept *[]selection
	switch p.expect(lexer.Name) {
	case "fragment":
		p.fragment(d)
		return
	case "mutation":
		kept = &o.mutates
	case "query", "subscription":
	default:
		p.fail()
	}
	if p.kind == lexer.Name {
		o.name = p.expect(lexer.Name)
	}
	p.variables()
	p.directives()
	p.selections(kept)
	d.operations = append(d.operations, o)
}

func (p *documentParser) fragment(d *document) {
	name := p.expect(lexer.Name)
	if p.variables(); name == "on" || !p.skipWord("on") {
		p.fail()
	}
	p.expect(lexer.Name)
	p.directives()
	kept := d.fragments[name]
	p.selections(&kept)
	d.fragments[name] = kept
}

// selections adds those of a set to kept, unless that is nil.
func (p *documentParser) selections(kept *[]selection) {
	if !p.open(lexer.BraceL) {
		p.fail()
		return
	}
	for more := true; more; more = p.before(lexer.BraceR) {
		if s := p.selection(kept); kept != nil && s.name != "" {
			if len(*kept) == cap(*kept) { // Doubling leaves far less garbage than append's own growth.
				*kept = slices.Grow(*kept, len(*kept))
			}
			*kept = append(*kept, s)
		}
	}
	p.close(lexer.BraceR)
}

// selection returns nothing for an inline fragment, whose own selections it adds to kept.
func (p *documentParser) selection(kept *[]selection) (s selection) {
	switch {
	case !p.skip(lexer.Spread):
		s.alias = p.expect(lexer.Name)
		if s.name = s.alias; p.skip(lexer.Colon) {
			s.name = p.expect(lexer.Name)
		}
		p.arguments()
		if p.directives(); p.kind == lexer.BraceL {
			p.selections(nil)
		}
	case p.kind == lexer.Name && p.text != "on":
		s.name = p.expect(lexer.Name)
		p.directives()
	default:
		if p.skipWord("on") {
			p.expect(lexer.Name)
		}
		p.directives()
		p.selections(kept)
	}
	return s
}

func (p *documentParser) variables() {
	if !p.skip(lexer.ParenL) {
		return
	}
	for more := true; more; more = p.before(lexer.ParenR) {
		p.skipString() // a description
		p.expect(lexer.Dollar)
		p.expect(lexer.Name)
		p.expect(lexer.Colon)
		if p.typeReference(); p.skip(lexer.Equals) {
			p.value(true)
		}
		p.directives()
	}
	p.expect(lexer.ParenR)
}

func (p *documentParser) typeReference() {
	if p.open(lexer.BracketL) {
		p.typeReference()
		p.close(lexer.BracketR)
	} else {
		p.expect(lexer.Name)
	}
	p.skip(lexer.Bang)
}

func (p *documentParser) directives() {
	for p.skip(lexer.At) {
		p.expect(lexer.Name)
		p.arguments()
	}
}

func (p *documentParser) arguments() {
	if !p.skip(lexer.ParenL) {
		return
	}
	for more := true; more; more = p.before(lexer.ParenR) {
		p.namedValue(false)
	}
	p.expect(lexer.ParenR)
}

func (p *documentParser) namedValue(constant bool) {
	p.expect(lexer.Name)
	p.expect(lexer.Colon)
	p.value(constant)
}

func (p *documentParser) value(constant bool) {
	switch {
	case p.open(lexer.BracketL):
		for p.before(lexer.BracketR) {
			p.value(constant)
		}
		p.close(lexer.BracketR)
	case p.open(lexer.BraceL):
		for p.before(lexer.BraceR) {
			p.namedValue(constant)
		}
		p.close(lexer.BraceR)
	case !constant && p.skip(lexer.Dollar):
		p.expect(lexer.Name)
	case !p.skip(lexer.Int) && !p.skip(lexer.Float) && !p.skipString():
		p.expect(lexer.Name)
	}
}
