package stepup

import (
	"cmp"
	"slices"
)

// Values of a JWT's amr, from IANA's registry (RFC 8176) but for the last two.
const (
	methodPassword = "pwd"
	methodOTP      = "otp"
	methodSMS      = "sms"
	methodKey      = "pop"
	methodMulti    = "mfa"
	methodDevice   = "device"
	methodSSO      = "sso"
)

// Methods returns the amr of a sign-in or a proof by these means.
func (by Means) Methods() []string {
	switch factor := by.kind(); {
	case by == ByPasskey:
		return []string{factor.method, methodMulti}
	case factor.method != "":
		return []string{methodPassword, factor.method, methodMulti}
	case by == ByApproval, by == ByWindow:
		return []string{methodMulti}
	case by == ByDevice:
		return []string{methodPassword, methodDevice}
	}
	return []string{methodPassword}
}

// MethodsAfterSSO is Methods for a sign-in at another provider. Whatever that asked for, it counts as one factor.
func (by Means) MethodsAfterSSO() []string {
	return append([]string{methodSSO}, slices.DeleteFunc(by.Methods(), func(method string) bool { return method == methodPassword })...)
}

// MethodsWith returns the caller's amr once it has shown a factor.
func (c Caller) MethodsWith(factor Means) []string {
	methods := slices.Clone(c.Methods)
	for _, method := range factor.Methods() {
		if method != methodPassword && !slices.Contains(methods, method) {
			methods = append(methods, method)
		}
	}
	return methods
}

// MethodsAfter returns the caller's amr for a call that has passed the gate. Inside a window, it has the factor that opened the window.
func (c Caller) MethodsAfter(grant *Grant) []string {
	return c.MethodsWith(cmp.Or(grant.opener, grant.by))
}

// MethodsWithout returns an amr less what a kind of factor gave it. A trusted
// device goes with a factor whose code may have earned it.
func MethodsWithout(methods []string, gone Means) []string {
	factor := gone.kind()
	methods = slices.DeleteFunc(slices.Clone(methods), func(method string) bool {
		return method == factor.method || method == methodDevice && factor.code
	})
	if slices.ContainsFunc(kinds, func(k kind) bool { return slices.Contains(methods, k.method) }) {
		return methods
	}
	return slices.DeleteFunc(methods, func(method string) bool { return method == methodMulti })
}

// MethodsWithNoFactor is MethodsWithout for every kind.
func MethodsWithNoFactor(methods []string) []string {
	for _, k := range kinds {
		methods = MethodsWithout(methods, k.by)
	}
	return methods
}

// Level returns the acr for an amr.
func Level(methods []string) string {
	if slices.Contains(methods, methodMulti) {
		return "2fa"
	}
	return "1fa"
}
