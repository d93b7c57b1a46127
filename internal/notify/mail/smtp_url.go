package mail

import (
	"cmp"
	"errors"
	netmail "net/mail"
	"net/netip"
	"net/url"
	"os"
	"regexp"
	"strconv"
	"strings"

	"github.com/stepgate/stepgate/internal/setting"
)

var errOptions = errors.New("the options are ?helo=NAME and, on an smtp:// URL, ?tls=on or ?tls=off; join them with &")

// heloName is a domain or an address literal (RFC 5321, section 4.1.1.1).
var heloName = regexp.MustCompile(`^(?:[0-9A-Za-z][0-9A-Za-z.-]{0,252}|\[(?:[0-9.]{7,15}|IPv6:[0-9A-Fa-f:.]{2,45})\])$`)

// NewSMTP reads smtp://USER:PASSWORD@HOST:PORT, which requires STARTTLS unless
// the host is loopback or ?tls= says otherwise, or smtps://, which is TLS from
// the start. No error quotes the URL.
func NewSMTP(rawURL string, from *netmail.Address) (*SMTP, error) {
	u, err := url.Parse(rawURL)
	// After a raw /, ? or # in a password, the user's name would be read as the host.
	if err != nil || u.Hostname() == "" || (u.Scheme != "smtp" && u.Scheme != "smtps") || strings.Contains(u.Path+u.RawQuery+u.Fragment, "@") {
		return nil, errors.New("write smtp://USER:PASSWORD@HOST:PORT or smtps://..., with special characters percent-encoded: %2F for /, %3F for ?, %23 for # and %25 for %")
	}
	s := &SMTP{host: u.Hostname(), implicitTLS: u.Scheme == "smtps", user: u.User.Username(), from: *from}
	s.password, _ = u.User.Password()
	defaultPort := "587" // RFC 8314, section 3.3
	if s.implicitTLS {
		defaultPort = "465"
	}
	if s.port, err = strconv.Atoi(cmp.Or(u.Port(), defaultPort)); err != nil || s.port < 1 || s.port > 65535 {
		return nil, errors.New("use a port from 1 to 65535")
	}
	if ascii, err := envelope(from.Address); err == nil && !isASCII(from.Address) {
		s.from.Address = ascii
	}
	s.plain = !s.implicitTLS && setting.IsLoopback(s.host)
	machine, _ := os.Hostname() // Without it, the next choice is taken.
	s.helo = fullName(machine, s.senderDomain())
	if err := s.readOptions(u.RawQuery); err != nil {
		return nil, err
	}
	return s, nil
}

func (s *SMTP) readOptions(query string) error {
	options, err := url.ParseQuery(query)
	if err != nil {
		return errOptions
	}
	for name, values := range options {
		switch value := values[0]; {
		case len(values) > 1:
			return errOptions
		case name == "tls" && (value == "on" || value == "off") && !s.implicitTLS:
			s.plain = value == "off"
		case name == "helo" && heloName.MatchString(value):
			s.helo = value
		case name == "helo":
			return errors.New("give ?helo= a name such as auth.example.com")
		default:
			return errOptions
		}
	}
	return nil
}

// fullName returns the first name that a strict server would take in EHLO, if any.
func fullName(names ...string) string {
	for _, name := range names {
		name = strings.TrimSuffix(name, ".")
		_, notIP := netip.ParseAddr(name)
		if heloName.MatchString(name) && strings.Contains(name, ".") && !strings.HasPrefix(name, "localhost.") && notIP != nil {
			return name
		}
	}
	return ""
}
