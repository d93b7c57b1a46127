package backup

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"time"

	"github.com/stepgate/stepgate/internal/keys/seal"
	"github.com/stepgate/stepgate/internal/setting"
	"github.com/stepgate/stepgate/internal/store"
)

const keySetting = "STEPGATE_SECRET_KEY"

// masterKey is a list of master keys, and where it came from.
type masterKey struct {
	list, source string
	sealer       *seal.Sealer
}

// findKey takes the key that `serve` will use afterwards: the setting's, or else
// the folder's. A key file must agree with both, or it would be overruled by the
// first or overwrite the second.
func (r Restore) findKey() (masterKey, error) {
	key := masterKey{list: strings.TrimSpace(r.SecretKey), source: keySetting}
	inFolder, err := readKey(r.keyPath())
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return key, fmt.Errorf("%w: run this as the owner of the data folder", err)
	}
	if r.KeyFile != "" {
		given, err := readKey(r.KeyFile)
		if err != nil {
			return key, fmt.Errorf("%w: give --key-file a readable copy of secret.key", err)
		}
		for _, other := range []masterKey{key, inFolder} {
			if other.list != "" && other.list != given.list {
				return key, fmt.Errorf("--key-file and %s hold different master keys: take away the one that is not this backup's", other.source)
			}
		}
		key = given
	} else if key.list == "" {
		if inFolder.source == "" {
			return key, fmt.Errorf("a backup does not hold its master key: add --key-file with your copy of secret.key, put that copy at %s, or set %s", r.keyPath(), keySetting)
		}
		key = inFolder
	}
	if key.sealer, err = seal.Parse(key.list); err != nil {
		return key, fmt.Errorf("%s: %w; use the contents of the server's secret.key or %s", key.source, err, keySetting)
	}
	return key, nil
}

func readKey(path string) (masterKey, error) {
	text, err := setting.ReadFile(path, seal.MaxListBytes)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		// A key that was given in place of its file's name must not be printed.
		if _, notKey := seal.Parse(path); notKey == nil {
			pathErr.Path = "a file named like a key"
		}
		return masterKey{}, err
	}
	return masterKey{list: strings.TrimSpace(string(text)), source: path}, err
}

// check looks at users' secrets as well as signing keys, since a backup taken
// during a change of master key needs both the old and the new.
func (k masterKey) check(ctx context.Context, db *store.DB, now time.Time) error {
	signing, err := db.SigningKeys(ctx, now)
	if err != nil {
		return err
	}
	secrets, err := db.OneSecretPerMasterKey(ctx, int32(len(k.sealer.Prefix()))) //nolint:gosec // A few bytes.
	if err != nil {
		return err
	}
	sealed := map[seal.Place][]byte{}
	for _, row := range signing {
		sealed[seal.SigningKey(row.ID)] = row.PrivateKey
	}
	for _, row := range secrets {
		sealed[seal.TOTPSecret(row.ID)] = row.TOTPSecret
	}
	for place, value := range sealed {
		if _, err := k.sealer.Open(place, value); errors.Is(err, seal.ErrUnknownKey) {
			return fmt.Errorf("the master key in %s does not open this backup: use the key that the server had when it was taken, or a comma-separated list of all that it had", k.source)
		} else if err != nil {
			return fmt.Errorf("%w: use another backup", err)
		}
	}
	return nil
}
