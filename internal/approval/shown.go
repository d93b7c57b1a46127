package approval

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/stepgate/stepgate/internal/keys/seal"
	"github.com/stepgate/stepgate/internal/refusal"
)

// Shown is a statement, and what else its page needs. It is made from the request's
// bytes, never from a client's account of them. Its JSON is a stored format.
type Shown struct {
	Statement
	PasskeyOnly bool    `json:"passkeyOnly,omitzero"`
	Return      *Return `json:"return,omitempty"`
	// HeldAs is the name by which the client of the held request can withdraw it.
	HeldAs string `json:"heldAs,omitempty"`

	// The service fills these in.
	Key       string    `json:"key"`
	Source    string    `json:"source"`
	Client    string    `json:"client"`
	CreatedAt time.Time `json:"createdAt"`
}

// Summary is a sentence in which the request's own words are set apart.
type Summary []Part

// Part is a piece of a summary.
type Part struct {
	Text        string `json:"text"`
	FromRequest bool   `json:"fromRequest,omitzero"`
}

// Quote returns text of the request as a part. What would be invisible, or would move its neighbours, is spelt out.
func Quote(text string) Part {
	var out strings.Builder
	for _, r := range text {
		if unicode.IsPrint(r) && r != utf8.RuneError && !unicode.In(r, unicode.Other_Default_Ignorable_Code_Point, unicode.Variation_Selector) {
			out.WriteRune(r)
		} else {
			fmt.Fprintf(&out, "<U+%04X>", r)
		}
	}
	return Part{Text: out.String(), FromRequest: true}
}

// Plainly is the summary of a request that has no better one.
func Plainly(method, target string) Summary {
	const most = 200
	text, _, _ := strings.Cut(method+" "+target, "?")
	if len(text) > most {
		text = strings.ToValidUTF8(text[:most], "") + "…"
	}
	return Summary{Quote(text)}
}

func (s Summary) String() (text string) {
	for _, part := range s {
		text += part.Text
	}
	return text
}

// maxShownBytes keeps a stored link, with its seals and its other columns, within 16 KiB of its body.
const maxShownBytes = 15 << 10

var errTooLong = refusal.New(refusal.RequestTooLarge, "This request's address and headers are too long to be shown for approval. Send at most 12 KiB of them.")

// encode gives up the way back before it gives up the link.
func (s Shown) encode() ([]byte, error) {
	var text bytes.Buffer
	out := json.NewEncoder(&text)
	out.SetEscapeHTML(false)
	if err := out.Encode(s); err != nil || text.Len() <= maxShownBytes {
		return text.Bytes(), err
	} else if s.Return == nil {
		return nil, errTooLong
	}
	s.Return = nil
	return s.encode()
}

func (s *Service) open(id string, sealed []byte) (shown Shown, err error) {
	text, err := s.Sealer.Open(seal.ApprovalShown(id), sealed)
	if err == nil {
		err = json.Unmarshal(text, &shown)
	}
	return shown, err
}
