package account

import (
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/platform/fault"
)

var (
	errGone             = messages.Refusal(fault.NotFound, "account_account_no_longer_exists")
	errWrongLogin       = messages.Refusal(fault.Unauthenticated, "account_email_address_password_do_not")
	errBusy             = messages.Refusal(fault.Unavailable, "account_many_people_logging_in_just")
	errMailOff          = messages.Refusal(fault.Unavailable, "account_countersign_service_cannot_send_email")
	errSpentLink        = messages.Refusal(fault.Expired, "account_link_expired_or_already_used")
	errAddressTaken     = messages.Refusal(fault.Conflict, "account_address_already_account")
	errNotOwner         = messages.Refusal(fault.Unauthenticated, "account_log_in_to_account_asked")
	errChangedMeanwhile = messages.Refusal(fault.Conflict, "account_password_just_changed_elsewhere")

	errAtlassianOff    = messages.Refusal(fault.Unavailable, "account_login_via_atlassian_not_set")
	errAtlassianSilent = messages.Refusal(fault.Unavailable, "account_atlassian_did_not_answer")
	errStaleLogin      = messages.Refusal(fault.Malformed, "account_login_took_too_long")
	errConsentRefused  = messages.Refusal(fault.Forbidden, "account_access_not_allowed_at_atlassian")
	errBadCode         = messages.Refusal(fault.Malformed, "account_atlassian_did_not_accept_login")
	errInactive        = messages.Refusal(fault.Forbidden, "account_atlassian_account_not_active")
	errLinkedElsewhere = messages.Refusal(fault.Conflict, "account_atlassian_account_already_linked_to")
	errLinkedToAnother = messages.Refusal(fault.Conflict, "account_countersign_account_with_address_already")
)
