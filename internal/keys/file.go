package keys

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"strings"
	"time"

	"github.com/stepgate/stepgate/internal/keys/seal"
	"github.com/stepgate/stepgate/internal/keys/secretfile"
	"github.com/stepgate/stepgate/internal/setting"
	"github.com/stepgate/stepgate/internal/store"
)

// MasterKeyPath returns where a data folder keeps its generated master key.
func MasterKeyPath(dataDir string) string { return filepath.Join(dataDir, "secret.key") }

// MasterKeyAt returns the master key in a file. It generates one only while db
// holds nothing sealed. The caller holds the data folder's lock.
func MasterKeyAt(ctx context.Context, path string, db *store.DB) (*seal.Sealer, error) {
	sealer, err := readMasterKey(path)
	if !errors.Is(err, fs.ErrNotExist) {
		return sealer, err
	}
	if sealed, err := db.SigningKeys(ctx, time.Time{}); err != nil {
		return nil, err
	} else if len(sealed) > 0 {
		return nil, fmt.Errorf("the master key that sealed this database is missing; put it back in %s or set STEPGATE_SECRET_KEY", path)
	}
	if err := SaveMasterKey(path, seal.NewKey()); err != nil {
		return nil, err
	}
	return readMasterKey(path)
}

// SaveMasterKey writes a master key's file, privately and durably. The caller
// holds the data folder's lock.
func SaveMasterKey(path, list string) error {
	return secretfile.Write(path, func(out io.Writer) error {
		_, err := fmt.Fprintln(out, strings.TrimSpace(list))
		return err
	})
}

func readMasterKey(path string) (*seal.Sealer, error) {
	stored, err := setting.ReadFile(path, seal.MaxListBytes)
	if err != nil {
		return nil, err
	}
	sealer, err := seal.Parse(string(stored))
	if err != nil {
		return nil, fmt.Errorf("%s: %w; restore it from your copy", path, err)
	}
	return sealer, nil
}

// NewMasterKey puts a new key first in the master key's file, and waits until
// a running server has read it. The old keys stay, to open older backups.
func (s *Service) NewMasterKey(ctx context.Context) error {
	stored, err := setting.ReadFile(s.MasterKeyPath, seal.MaxListBytes)
	if err != nil {
		return err
	}
	if err := SaveMasterKey(s.MasterKeyPath, seal.NewKey()+","+string(stored)); err != nil {
		return err
	}
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(SpreadsWithin):
		return s.Reload(ctx)
	}
}
