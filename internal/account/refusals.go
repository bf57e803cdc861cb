package account

import "github.com/countersign/countersign/internal/platform/fault"

var (
	errGone       = fault.New(fault.NotFound, "This account no longer exists.")
	errWrongLogin = fault.New(fault.Unauthenticated, "That email address and password do not match an account.")
	errBusy       = fault.New(fault.Unavailable, "Many people are logging in just now. Try again in a moment.")
	errMailOff    = fault.New(fault.Unavailable,
		"This Countersign service cannot send email, so it cannot confirm an address or reset a password.")
	errSpentLink        = fault.New(fault.Expired, "This link has expired or has already been used.")
	errAddressTaken     = fault.New(fault.Conflict, "This address already has an account. Log in to that one, or reset its password.")
	errNotOwner         = fault.New(fault.Unauthenticated, "Log in to the account that asked for this link, then open it again.")
	errChangedMeanwhile = fault.New(fault.Conflict, "The password has just been changed elsewhere.")

	errAtlassianOff    = fault.New(fault.Unavailable, "Login via Atlassian is not set up on this Countersign service.")
	errAtlassianSilent = fault.New(fault.Unavailable, "Atlassian did not answer, so you are not logged in.")
	errStaleLogin      = fault.New(fault.Malformed, "This login took too long, was already finished, or began in another browser.")
	errConsentRefused  = fault.New(fault.Forbidden, "Access was not allowed at Atlassian, so nothing was changed.")
	errBadCode         = fault.New(fault.Malformed, "Atlassian did not accept this login.")
	errInactive        = fault.New(fault.Forbidden, "This Atlassian account is not active. Ask your Atlassian administrator.")
	errLinkedElsewhere = fault.New(fault.Conflict,
		"This Atlassian account is already linked to another Countersign account. Log out, then log in via Atlassian to use that one.")
	errLinkedToAnother = fault.New(fault.Conflict,
		"The Countersign account with this address is already linked to a different Atlassian account. Log in with that one, or with your password.")
)
