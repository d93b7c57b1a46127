// Package setting reads the values and files that an operator supplies.
//
// Editors and secret stores add byte order marks and final newlines, and
// Windows PowerShell writes UTF-16. None of that changes what a setting means.
// No error quotes a file's contents.
package setting

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"golang.org/x/text/encoding/unicode"
)

const byteOrderMark = "\uFEFF"

// Trim drops a byte order mark and the white space around a value.
func Trim(value string) string { return strings.TrimSpace(strings.TrimPrefix(value, byteOrderMark)) }

// TrimSecret is Trim for another system's secret, of which spaces may be a part. It drops line breaks only.
func TrimSecret(value string) string {
	return strings.Trim(strings.TrimPrefix(value, byteOrderMark), "\r\n")
}

// ReadFile returns a text file as UTF-8 with no byte order mark. Every error is an [*fs.PathError].
func ReadFile(path string, maxBytes int) ([]byte, error) {
	file, err := os.Open(path) //nolint:gosec // The operator names the file.
	if err != nil {
		return nil, err
	}
	defer file.Close()
	text, err := io.ReadAll(io.LimitReader(file, int64(maxBytes)+1))
	switch {
	case err != nil:
		return nil, err
	case len(text) > maxBytes:
		err = fmt.Errorf("it is over %d KiB", maxBytes>>10)
	case bytes.HasPrefix(text, []byte{0xff, 0xfe}), bytes.HasPrefix(text, []byte{0xfe, 0xff}):
		text, err = unicode.UTF16(unicode.LittleEndian, unicode.ExpectBOM).NewDecoder().Bytes(text)
	}
	if err != nil {
		return nil, &fs.PathError{Op: "read", Path: path, Err: err}
	}
	return bytes.TrimPrefix(text, []byte(byteOrderMark)), nil
}

// WithoutPath is for the error of a file that holds a secret. Its path could be the secret itself, set by mistake.
func WithoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}
