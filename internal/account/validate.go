package account

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/platform/fault"
)

// MinPasswordLength is counted in characters.
const MinPasswordLength = 10

const (
	maxPasswordLength = 256
	maxNameLength     = 100
	checkTheForm      = "Check the marked fields and try again."
)

// The paths of bad fields are the names of the forms' inputs.

func checkEmail(bad *fault.Fields, email string) {
	if !approval.ValidEmail(email) {
		bad.Add("email", "Enter an email address, such as name@example.com.")
	}
}

func checkNewPassword(bad *fault.Fields, path, password string) {
	switch length := utf8.RuneCountInString(password); {
	case length < MinPasswordLength:
		bad.Add(path, "Use at least %d characters.", MinPasswordLength)
	case length > maxPasswordLength:
		bad.Add(path, "Use at most %d characters.", maxPasswordLength)
	}
}

// checkName returns the name as it is stored. The last name may be empty: not everyone has one.
func checkName(bad *fault.Fields, name Name) Name {
	name = Name{First: oneLine(name.First), Last: oneLine(name.Last)}
	if name.First == "" {
		bad.Add("firstName", "Enter your first name.")
	}
	if utf8.RuneCountInString(name.First) > maxNameLength {
		bad.Add("firstName", "Use at most %d characters.", maxNameLength)
	}
	if utf8.RuneCountInString(name.Last) > maxNameLength {
		bad.Add("lastName", "Use at most %d characters.", maxNameLength)
	}
	return name
}

// oneLine also drops the marks that would reverse the text around a name.
func oneLine(text string) string {
	return strings.Join(strings.FieldsFunc(strings.ToValidUTF8(text, ""), func(r rune) bool {
		return unicode.IsSpace(r) || unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r)
	}), " ")
}
