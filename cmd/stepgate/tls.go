package main

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/stepgate/stepgate/internal/setting"
)

const (
	rereadCertificateEvery = 5 * time.Second
	maxPEMBytes            = 1 << 20
)

// certificate follows a pair of files, so that a renewal needs no restart.
type certificate struct {
	certFile, keyFile string

	mu      sync.Mutex
	current tls.Certificate
	readAt  time.Time
}

// tlsConfig returns nil if TLS is not set up.
func (c *serveCommand) tlsConfig() (*tls.Config, error) {
	if c.TLSCert == "" && c.TLSKey == "" {
		return nil, nil
	} else if c.TLSCert == "" || c.TLSKey == "" {
		return nil, errors.New("set both STEPGATE_TLS_CERT and STEPGATE_TLS_KEY, or neither")
	}
	first, err := readKeyPair(c.TLSCert, c.TLSKey)
	if err != nil {
		return nil, fmt.Errorf("STEPGATE_TLS_CERT and STEPGATE_TLS_KEY must name PEM files of a certificate and its key: %w", setting.WithoutPath(err))
	}
	files := &certificate{certFile: c.TLSCert, keyFile: c.TLSKey, current: first, readAt: time.Now()}
	return &tls.Config{MinVersion: tls.VersionTLS12, GetCertificate: files.get}, nil
}

func readKeyPair(certFile, keyFile string) (tls.Certificate, error) {
	chain, chainErr := setting.ReadFile(certFile, maxPEMBytes)
	key, keyErr := setting.ReadFile(keyFile, maxPEMBytes)
	if err := cmp.Or(chainErr, keyErr); err != nil {
		return tls.Certificate{}, err
	}
	return tls.X509KeyPair(chain, key)
}

// get never fails, since the last good pair stays. The error is for tls.Config.
func (c *certificate) get(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if time.Since(c.readAt) > rereadCertificateEvery {
		c.readAt = time.Now()
		if renewed, err := readKeyPair(c.certFile, c.keyFile); err == nil {
			c.current = renewed
		} else {
			slog.Warn("cannot reread the TLS certificate, so the last one stays in use", "error", err)
		}
	}
	return new(c.current), nil
}
