package caller

import (
	"crypto/sha256"
	"encoding/hex"
)

// binding is what a caller's approvals and windows belong to.
type binding int

const (
	toCredential binding = iota
	toSubject
	toClaim
)

// setSession reads session: credential, subject, or where the source's answer names the sign-in.
func (c *Config) setSession(s *settings) {
	switch text := s.text("session", "credential"); text {
	case "credential":
	case "subject":
		c.binding = toSubject
	default:
		var p *person
		switch source := c.source.(type) {
		case *jwt:
			p = &source.person
		case *whoami:
			p, _ = source.reader.(*person)
		}
		if s.require(p != nil, "session", "this caller reads no JSON, so session is credential or subject"); p != nil {
			c.binding, p.session = toClaim, s.pointerTo("session", text)
		}
	}
}

// SharesSession reports whether all of a subject's sign-ins are one session, so that a thief's is the owner's too.
func (c *Config) SharesSession() bool { return c.binding == toSubject }

// sessionOf names a sign-in, given what tells a subject's credentials apart.
func (c *Config) sessionOf(who Caller, credential string) string {
	signIn := c.Name + "\x00" + who.Subject + "\x00" + credential
	switch c.binding { // A name has no space, so none of these is ever the same text as that.
	case toSubject:
		signIn = "subject " + c.Name + "\x00" + who.Subject
	case toClaim:
		signIn = "claim " + c.Name + "\x00" + who.Subject + "\x00" + who.claimed
	case toCredential:
	}
	sum := sha256.Sum256([]byte(signIn))
	return hex.EncodeToString(sum[:])
}
