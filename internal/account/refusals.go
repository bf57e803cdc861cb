package account

import (
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/platform/fault"
)

var (
	errGone             = messages.Refusal(fault.NotFound, "account_gone")
	errWrongLogin       = messages.Refusal(fault.Unauthenticated, "account_wrong_login")
	errBusy             = messages.Refusal(fault.Unavailable, "account_logins_busy")
	errMailOff          = messages.Refusal(fault.Unavailable, "account_mail_off")
	errSpentLink        = messages.Refusal(fault.Expired, "account_link_spent")
	errAddressTaken     = messages.Refusal(fault.Conflict, "account_address_taken")
	errNotOwner         = messages.Refusal(fault.Unauthenticated, "account_link_of_another")
	errChangedMeanwhile = messages.Refusal(fault.Conflict, "account_password_just_changed_elsewhere")

	errAtlassianOff    = messages.Refusal(fault.Unavailable, "account_atlassian_off")
	errAtlassianSilent = messages.Refusal(fault.Unavailable, "account_atlassian_did_not_answer")
	errStaleLogin      = messages.Refusal(fault.Malformed, "account_login_took_too_long")
	errConsentRefused  = messages.Refusal(fault.Forbidden, "account_access_not_allowed_at_atlassian")
	errBadCode         = messages.Refusal(fault.Malformed, "account_atlassian_did_not_accept_login")
	errInactive        = messages.Refusal(fault.Forbidden, "account_atlassian_account_not_active")
	errLinkedElsewhere = messages.Refusal(fault.Conflict, "account_linked_elsewhere")
	errLinkedToAnother = messages.Refusal(fault.Conflict, "account_linked_to_another")
)
