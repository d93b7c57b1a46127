package approval

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/stepgate/stepgate/internal/stepup"
)

const statementVersion = 1

// Statement is the one description of what a person approves. The page is drawn
// from it, a repeated request is matched to it, and a passkey signs its hash.
// Its JSON is a stored format, which docs/approvals.md gives.
type Statement struct {
	// Version is 0 in a link that release 9fd0a99 made, whose passkey signs no statement.
	Version int `json:"version,omitzero"`
	// Nonce makes the hash of each statement new.
	Nonce string `json:"nonce,omitempty"`
	Call
	// Caller is CallerID as a person knows it.
	Caller  string  `json:"caller"`
	Summary Summary `json:"summary"`
	// Doubtful is whether the request could mean something else than a summary would say.
	Doubtful bool `json:"doubtful,omitzero"`
	// Window is the one that approving opens, with the longest time that it holds for any of WindowRoutes.
	Window       stepup.Window `json:"window,omitzero"`
	WindowRoutes []string      `json:"windowRoutes,omitempty"`
}

// Call is the part of a statement that comes from the request. A summary quotes only what this covers.
type Call struct {
	CallerID        string `json:"callerId,omitempty"`
	Method          string `json:"method"`
	Host            string `json:"host,omitempty"`
	Target          string `json:"target"`
	ContentType     string `json:"contentType,omitempty"`
	ContentEncoding string `json:"contentEncoding,omitempty"`
	BodySeen        bool   `json:"bodySeen"`
	// BodyHash also covers ContentEncoding, BodySeen, and the parameters of ContentType that say how the body is read.
	BodyHash string `json:"bodyHash,omitempty"`
}

// Match is equal for two calls if an approval of the one is good for the other.
func (c Call) Match() []byte {
	mediaType, _, _ := strings.Cut(c.ContentType, ";")
	sum := sha256.Sum256(fmt.Appendf(nil, "statement %d %q %q %q %q %q %q", statementVersion, c.CallerID, c.Method, c.Host, c.Target, mediaType, c.BodyHash))
	return sum[:]
}

// BodyHash is keyed, since a body may hold a password that a dump would let one guess.
func (s *Service) BodyHash(ctx context.Context, content []byte) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, lookTimeout)
	defer cancel()
	return s.Keys.BodyHash(ctx, content)
}

// signable returns the statement with its version and a fresh nonce, and the hash of its canonical JSON (RFC 8785).
func (s Statement) signable() (Statement, []byte, error) {
	s.Version, s.Nonce = statementVersion, rand.Text()
	text, err := json.Marshal(s)
	if err == nil {
		err = (*jsontext.Value)(&text).Canonicalize()
	}
	hash := sha256.Sum256(text)
	return s, hash[:], err
}

// Escape percent-encodes the bytes of a request's head that are not UTF-8, which JSON cannot hold.
func Escape(text string) string {
	if utf8.ValidString(text) {
		return text
	}
	var out strings.Builder
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		if r == utf8.RuneError && size == 1 {
			fmt.Fprintf(&out, "%%%02X", text[0])
		} else {
			out.WriteRune(r)
		}
		text = text[size:]
	}
	return out.String()
}
