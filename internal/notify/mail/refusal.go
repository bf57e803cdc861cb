package mail

import (
	"errors"
	"fmt"
	"net/textproto"
	"regexp"
	"slices"
)

// stage is what was being offered to the server. Its text is for error messages.
type stage string

const (
	atLogin     stage = "the login"
	atSender    stage = "MAIL_FROM"
	atRecipient stage = "the recipient"
	atMessage   stage = "the message"
)

// refusal is a server's "no".
type refusal struct {
	stage stage
	code  int
	text  string
}

func (r *refusal) Error() string {
	return fmt.Sprintf("%s was refused: %d %s", r.stage, r.code, r.text)
}

// at turns a server's reply into a refusal, and returns any other error as it is.
func at(stage stage, err error) error {
	if reply, ok := errors.AsType[*textproto.Error](err); ok {
		return &refusal{stage: stage, code: reply.Code, text: reply.Msg}
	}
	return err
}

var errRecipientNotASCII = errors.New("the address has letters outside ASCII before its @, and the server does not offer SMTPUTF8")

var (
	// enhancedStatus is the code of RFC 3463 that most replies begin with.
	enhancedStatus = regexp.MustCompile(`^5\.\d+\.\d+`)
	// addressStatuses blame the recipient's address. Others in 5.1 blame the sender, such as 5.1.8 and Microsoft's quota 5.1.90.
	addressStatuses = []string{"5.1.1", "5.1.2", "5.1.3", "5.1.4", "5.1.6", "5.1.10", "5.2.1"}
	// vagueStatuses leave it to the reply's code and words to say who is at fault.
	vagueStatuses = []string{"", "5.0.0", "5.1.0", "5.5.0"}
	addressCodes  = []int{501, 550, 551, 553}
	otherCauses   = regexp.MustCompile(`(?i)\b(sender|quota|limit|rate|too many|relay|auth|spam|block)`)
)

// refusesAddress reports whether the fault lies in the recipient's address, so that no later try can succeed.
func refusesAddress(err error) bool {
	refused, ok := errors.AsType[*refusal](err)
	if !ok {
		return errors.Is(err, errRecipientNotASCII)
	}
	if refused.code < 500 || refused.stage == atLogin || refused.stage == atSender {
		return false
	}
	status := enhancedStatus.FindString(refused.text)
	if slices.Contains(addressStatuses, status) {
		return true
	}
	isVague := slices.Contains(vagueStatuses, status) && slices.Contains(addressCodes, refused.code)
	words := quotedAddress.ReplaceAllString(refused.text, "")
	return refused.stage == atRecipient && isVague && !otherCauses.MatchString(words)
}

// quotedAddress keeps a recipient such as author@example.com from reading as a cause.
var quotedAddress = regexp.MustCompile(`\S+@\S+`)
