// Package seal encrypts what Stepgate must store and read back.
//
// A sealed value is bound to a place, such as one user's TOTP secret, and does
// not open if it is copied to another row. Its format is
//
//	version (1 byte, 1) | key id (8) | nonce (24) | XChaCha20-Poly1305 ciphertext
//
// with the version, key id and place as associated data. The cipher key and
// the key id are derived from a master key with HKDF-SHA-256.
package seal

import (
	"bytes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"

	"golang.org/x/crypto/chacha20poly1305"
)

const (
	version = 1
	keySize = 32
	idSize  = 8
)

// ErrUnknownKey means that a value was sealed under a master key that is not in the list.
var ErrUnknownKey = errors.New("sealed under another master key")

// Sealer seals under its first master key and opens under any of them.
type Sealer struct{ keys atomic.Pointer[[]key] }

type key struct {
	header []byte
	aead   cipher.AEAD
}

// NewKey returns a random master key in the form that Parse reads.
func NewKey() string {
	return base64.StdEncoding.EncodeToString(random(keySize))
}

// MaxListBytes bounds a file of master keys. It has room for thousands of rotations.
const MaxListBytes = 1 << 20

// Parse reads a comma-separated list of master keys in base64.
func Parse(list string) (*Sealer, error) {
	var keys []key
	for i, text := range strings.Split(list, ",") {
		text = strings.NewReplacer("-", "+", "_", "/", "=", "").Replace(strings.TrimSpace(text))
		master, err := base64.RawStdEncoding.DecodeString(text)
		if err != nil || len(master) != keySize {
			return nil, fmt.Errorf("key %d is not %d bytes in base64", i+1, keySize)
		}
		derived, err := hkdf.Key(sha256.New, master, nil, "stepgate seal 1", chacha20poly1305.KeySize+idSize)
		if err != nil {
			return nil, err
		}
		aead, err := chacha20poly1305.NewX(derived[:chacha20poly1305.KeySize])
		if err != nil {
			return nil, err
		}
		keys = append(keys, key{slices.Concat([]byte{version}, derived[chacha20poly1305.KeySize:]), aead})
	}
	s := &Sealer{}
	s.keys.Store(&keys)
	return s, nil
}

// Replace takes on the keys of another Sealer, while requests use this one.
func (s *Sealer) Replace(other *Sealer) { s.keys.Store(other.keys.Load()) }

// Prefix returns how every value that Seal makes now begins.
func (s *Sealer) Prefix() []byte { return (*s.keys.Load())[0].header }

// Seal encrypts plain for one place.
func (s *Sealer) Seal(place Place, plain []byte) []byte {
	k := (*s.keys.Load())[0]
	nonce := random(k.aead.NonceSize())
	return k.aead.Seal(slices.Concat(k.header, nonce), nonce, plain, slices.Concat(k.header, []byte(place)))
}

// Open decrypts what was sealed for the same place.
func (s *Sealer) Open(place Place, sealed []byte) ([]byte, error) {
	for _, k := range *s.keys.Load() {
		rest, ours := bytes.CutPrefix(sealed, k.header)
		if !ours {
			continue
		}
		if n := k.aead.NonceSize(); len(rest) >= n {
			if plain, err := k.aead.Open(nil, rest[:n], rest[n:], slices.Concat(k.header, []byte(place))); err == nil {
				return plain, nil
			}
		}
		return nil, fmt.Errorf("%s is damaged or belongs to another row", place)
	}
	return nil, fmt.Errorf("%s is %w", place, ErrUnknownKey)
}

func random(n int) []byte {
	b := make([]byte, n)
	rand.Read(b)
	return b
}
