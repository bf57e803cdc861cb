package host

import (
	"fmt"
	"slices"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/platform/fault"
)

// EmailLinkMode says when a mail link's page sends its decision.
type EmailLinkMode string

// The modes.
const (
	OnPresence  EmailLinkMode = "presence"
	Immediately EmailLinkMode = "immediate"
	OnClick     EmailLinkMode = "click"
	AfterLogin  EmailLinkMode = "login"
)

// MaxLinkHours is the longest that a signed link lives.
const MaxLinkHours = 24

const maxReminderHours = 30 * 24

// Settings are a site admin's choices. Their JSON is public.
type Settings struct {
	LinkExpirationHours int               `json:"linkExpirationHours"`
	CommentRequired     []approval.Action `json:"commentRequired"`
	AbstainEnabled      bool              `json:"abstainEnabled"`
	EmailLinkMode       EmailLinkMode     `json:"emailLinkMode"`
	PostComments        bool              `json:"postComments"`
	FastPath            bool              `json:"fastPath"`
	// ReminderHours is the time between automatic reminders. Zero sends none.
	ReminderHours int `json:"reminderHours"`
}

// DefaultSettings returns the settings of a new host.
func DefaultSettings() Settings {
	return Settings{
		LinkExpirationHours: MaxLinkHours,
		CommentRequired:     []approval.Action{},
		AbstainEnabled:      true,
		EmailLinkMode:       OnPresence,
		PostComments:        true,
		FastPath:            true,
	}
}

// Validate names every bad setting.
func (s *Settings) Validate() error {
	var bad fault.Fields
	if s.LinkExpirationHours < 1 || s.LinkExpirationHours > MaxLinkHours {
		bad.Add("linkExpirationHours", "must be from 1 to %d", MaxLinkHours)
	}
	if s.ReminderHours < 0 || s.ReminderHours > maxReminderHours {
		bad.Add("reminderHours", "must be from 0 (no reminders) to %d", maxReminderHours)
	}
	if !slices.Contains([]EmailLinkMode{OnPresence, Immediately, OnClick, AfterLogin}, s.EmailLinkMode) {
		bad.Add("emailLinkMode", "must be presence, immediate, click or login")
	}
	for i, action := range s.CommentRequired {
		if action.Label() == "" {
			bad.Add(fmt.Sprintf("commentRequired[%d]", i), "must be approve, reject, abstain, consent or vote")
		}
	}
	return bad.Err("The settings are not valid.")
}
