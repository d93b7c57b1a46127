package main

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"
)

func serveWith(t *testing.T, args ...string) serveCommand {
	t.Helper()
	command, err := parse(append([]string{"serve"}, args...))
	if err != nil {
		t.Fatal(err)
	}
	return command.Selected().Target.Interface().(serveCommand)
}

func written(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestSettingMayEndInANewline(t *testing.T) {
	t.Setenv("STEPGATE_SMTP_URL", "smtp://localhost\n")
	t.Setenv("STEPGATE_STEP_UP_TTL", "5m\r\n")
	t.Setenv("STEPGATE_LOG_FORMAT", "\n")
	t.Setenv("STEPGATE_SMS_URL_FILE", written(t, "\xff\xfeu\x00r\x00l\x00\r\x00\n\x00")+"\n") // as PowerShell writes it
	c := serveWith(t, "--rules", "rules.yaml\n")
	if c.SMTPURL != "smtp://localhost" || c.StepUpTTL != 5*time.Minute || c.LogFormat != "text" || c.SMSURL != "url" || c.Rules != "rules.yaml" {
		t.Errorf("got %q, %v, %q, %q, %q", c.SMTPURL, c.StepUpTTL, c.LogFormat, c.SMSURL, c.Rules)
	}
}

func TestDataFolderWithAnUntidyNameIsNotLeftBehind(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "data\n")
	if err := os.Mkdir(folder, 0o700); err != nil {
		t.Fatal(err)
	}
	t.Setenv("STEPGATE_DATA_DIR", folder)
	if got := serveWith(t).Storage.DataDir; got != folder {
		t.Errorf("got %q", got)
	}
}

func TestCertificateMayBeginWithABOM(t *testing.T) {
	private := ed25519.NewKeyFromSeed(make([]byte, 32))
	certificate, certErr := x509.CreateCertificate(rand.Reader, &x509.Certificate{}, &x509.Certificate{}, private.Public(), private)
	key, keyErr := x509.MarshalPKCS8PrivateKey(private)
	file := func(kind string, der []byte) string {
		return written(t, "\uFEFF"+string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der})))
	}
	c := serveWith(t, "--tls-cert", file("CERTIFICATE", certificate), "--tls-key", file("PRIVATE KEY", key))
	if _, err := c.tlsConfig(); errors.Join(certErr, keyErr, err) != nil {
		t.Error(certErr, keyErr, err)
	}
}
