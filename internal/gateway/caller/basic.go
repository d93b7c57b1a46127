package caller

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"net/http"
	"strings"
	"time"

	"github.com/maypok86/otter/v2"
)

// basicName is the user name of the Basic credential that the URL has accepted.
type basicName struct{}

func (basicName) read(_ context.Context, _ answer, sent http.Header) (Caller, error) {
	user, password, ok := (&http.Request{Header: sent}).BasicAuth()
	if !ok || password == "" { // With no password, the name is itself the secret.
		return Caller{}, unknown("the request has no Basic credential with a name and a password")
	}
	return Caller{Subject: user}, nil
}

// confirmations remembers the passwords that a URL has refused under a made-up name, since the API logs each try as a failed login.
type confirmations struct {
	salt   string
	hashes *otter.Cache[[sha256.Size]byte, bool]
}

func newConfirmations() confirmations {
	return confirmations{rand.Text(), otter.Must(&otter.Options[[sha256.Size]byte, bool]{
		MaximumSize: 10_000, ExpiryCalculator: otter.ExpiryWriting[[sha256.Size]byte, bool](10 * time.Minute),
	})}
}

// confirm makes sure that a Basic user name was checked, and not only its password.
// Some APIs take a token as anybody's password, and its holder could then choose a name.
func (w *whoami) confirm(ctx context.Context, r Request) error {
	if w.reader != (basicName{}) {
		return nil
	}
	_, password, _ := (&http.Request{Header: r.Header}).BasicAuth()
	host := ""
	if r.Via != nil {
		host = r.Via.Host
	}
	id := sha256.Sum256([]byte(w.confirmed.salt + host + " " + password))
	if _, known := w.confirmed.hashes.GetIfPresent(id); known {
		return nil
	}
	r.Header = madeUpBasic(password)
	a, err := w.ask(ctx, r)
	if err != nil {
		return err
	}
	accepted, err := w.accepts(a)
	if accepted {
		return unknown("%s accepts this password under any name, so the name says nothing", shown(w.url))
	} else if err == nil {
		w.confirmed.hashes.Set(id, true)
	}
	return err
}

// madeUpBasic returns a credential with a name that nobody has. The password is made up too, if none is given.
func madeUpBasic(password string) http.Header {
	r := http.Request{Header: http.Header{}}
	r.SetBasicAuth("stepgate"+strings.ToLower(rand.Text()[:12]), cmp.Or(password, rand.Text()))
	return r.Header
}
