package account

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/platform/fault"
)

// MinPasswordLength is counted in characters.
const MinPasswordLength = 10

const (
	maxPasswordLength = 256
	maxNameLength     = 100
)

var checkTheForm = messages.Text("account_check_the_form")

// The paths of bad fields are the names of the forms' inputs.

func checkEmail(bad *fault.Fields, email string) {
	if !approval.ValidEmail(email) {
		bad.Add("email", "%s", messages.Text("account_enter_email_address"))
	}
}

func checkNewPassword(bad *fault.Fields, path, password string) {
	switch length := utf8.RuneCountInString(password); {
	case length < MinPasswordLength:
		bad.Add(path, "%s", messages.Text("account_use_at_least", "Count", MinPasswordLength))
	case length > maxPasswordLength:
		bad.Add(path, "%s", messages.Text("account_use_at_most", "Count", maxPasswordLength))
	}
}

// checkName returns the name as it is stored. The last name may be empty: not everyone has one.
func checkName(bad *fault.Fields, name Name) Name {
	name = Name{First: oneLine(name.First), Last: oneLine(name.Last)}
	if name.First == "" {
		bad.Add("firstName", "%s", messages.Text("account_enter_your_first_name"))
	}
	if utf8.RuneCountInString(name.First) > maxNameLength {
		bad.Add("firstName", "%s", messages.Text("account_use_at_most", "Count", maxNameLength))
	}
	if utf8.RuneCountInString(name.Last) > maxNameLength {
		bad.Add("lastName", "%s", messages.Text("account_use_at_most", "Count", maxNameLength))
	}
	return name
}

// oneLine also drops the marks that would reverse the text around a name.
func oneLine(text string) string {
	return strings.Join(strings.FieldsFunc(strings.ToValidUTF8(text, ""), func(r rune) bool {
		return unicode.IsSpace(r) || unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r)
	}), " ")
}
