package approval

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/platform/fault"
)

// choose returns the chosen options in the step's own order.
func (s *StepSpec) choose(wanted []string) ([]string, error) {
	picked := make([]bool, len(s.Options))
	for _, option := range wanted {
		i := slices.Index(s.Options, strings.TrimSpace(option))
		if i < 0 {
			return nil, badField(messages.New("option_unknown"), "options", "must be among the step's options")
		}
		picked[i] = true
	}
	var chosen []string
	for i, option := range s.Options {
		if picked[i] {
			chosen = append(chosen, option)
		}
	}
	switch {
	case len(chosen) == 0:
		return nil, badField(messages.New("option_needed"), "options", "is required")
	case len(chosen) > 1 && !s.Multiple:
		return nil, badField(messages.New("option_one_only"), "options", "must hold one option")
	}
	return chosen, nil
}

var lineBreaks = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\x00", "")

// CleanComment returns a comment as it is stored, or refuses one that is too long. Only white space is empty.
func CleanComment(text string) (string, error) {
	text = strings.TrimFunc(lineBreaks.Replace(strings.ToValidUTF8(text, "\uFFFD")), unicode.IsSpace)
	if length := utf8.RuneCountInString(text); length > MaxCommentLength {
		message := messages.New("comment_too_long", "Length", length)
		return "", badField(message, "comment", "must be at most 1,000 characters")
	}
	return text, nil
}

// badField refuses one value. problem is for programs, and follows the path.
func badField(message messages.Message, path, problem string) error {
	refusal := message.As(fault.Invalid)
	refusal.Fields = []fault.Field{{Path: path, Message: problem}}
	return refusal
}
