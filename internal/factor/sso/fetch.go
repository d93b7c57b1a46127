package sso

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"
)

const (
	timeout        = 5 * time.Second
	maxAnswerBytes = 256 << 10
)

var client = &http.Client{
	Timeout: timeout, Transport: bounded{},
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
}

type bounded struct{}

func (bounded) RoundTrip(r *http.Request) (*http.Response, error) {
	response, err := http.DefaultTransport.RoundTrip(r)
	if err == nil {
		response.Body = http.MaxBytesReader(nil, response.Body, maxAnswerBytes)
	}
	return response, err
}

// get returns the body of a 200. Any other answer is an error with its status, and no answer has the status 0.
func get(ctx context.Context, address, accessToken string) (body []byte, status int, err error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, 0, fmt.Errorf("%.200q is no URL", shown(address))
	}
	if accessToken != "" {
		request.Header.Set("Authorization", "Bearer "+accessToken)
	}
	response, err := client.Do(request)
	if err != nil {
		return nil, 0, fmt.Errorf("%s gave no answer: %s", shown(address), causeOf(err))
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, response.StatusCode, fmt.Errorf("%s answered %d", shown(address), response.StatusCode)
	}
	if body, err = io.ReadAll(response.Body); err != nil {
		return nil, 0, fmt.Errorf("the answer of %s is cut short, or over %d KiB", shown(address), maxAnswerBytes>>10)
	}
	return body, http.StatusOK, nil
}

// causeOf keeps a fault of the network or of TLS. Other errors may quote the answer, tokens and all.
func causeOf(err error) string {
	if network, ok := errors.AsType[*net.OpError](err); ok {
		return network.Error()
	} else if certificate, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return certificate.Error()
	} else if request, ok := errors.AsType[*url.Error](err); ok && request.Timeout() {
		return "it timed out"
	}
	return "the answer is missing or malformed"
}

// shown leaves out the query, which may hold a key, and any password.
func shown(address string) string {
	address, _, _ = strings.Cut(address, "?")
	if u, err := url.Parse(address); err == nil {
		return u.Redacted()
	}
	return address
}
