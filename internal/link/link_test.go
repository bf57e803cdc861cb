package link_test

import (
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/link"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/platform/keyring"
)

const root = "one root secret for links and legacy links alike"

var (
	now     = time.Date(2026, 5, 1, 12, 0, 0, 0, time.UTC)
	mailed  = link.Action{HostID: "h", ApprovalID: "a", StepID: "s", Action: approval.Approve, RecipientID: "r"}
	fromAPI = link.Action{HostID: "h", ApprovalID: "a", StepID: "s", Action: approval.Reject, LoginRequired: true}
)

func signer(current string, previous ...string) *link.Signer {
	return link.NewSigner("https://example.com/approvals", keyring.New(current, previous...), root, func() time.Time { return now })
}

func tokenOf(url string) string {
	_, token, _ := strings.Cut(url, "?token=")
	return token
}

func legacyToken(t *testing.T, secret string, expires time.Time) string {
	t.Helper()
	token, err := jwt.NewWithClaims(jwt.SigningMethodHS256, jwt.MapClaims{
		"hostId": "h", "approvalId": "a", "stepId": "s", "email": " Pat+CFO@Example.com", "exp": expires.Unix(),
	}).SignedString([]byte(secret))
	if err != nil {
		t.Fatal(err)
	}
	return token
}

func TestLinksSurviveWhatMailClientsAddAndKeyRotation(t *testing.T) {
	for _, want := range []link.Action{mailed, fromAPI} {
		token := tokenOf(signer(root).ActionURL(want, now.Add(time.Hour)))
		for _, suffix := range []string{"", ".", ")", ">", " ", ">).", "\r\n", "\u00a0", "”"} {
			got, err := signer("a newer secret", root).ParseAction(token + suffix)
			if err != nil || got != want {
				t.Errorf("suffix %q: got %+v, %v", suffix, got, err)
			}
		}
	}
}

func TestExpiredLinkSaysWhatItWasOnlyIfGenuine(t *testing.T) {
	token := tokenOf(signer(root).ActionURL(mailed, now))
	if got, err := signer(root).ParseAction(token); !fault.Is(err, fault.Expired) || got != mailed {
		t.Errorf("genuine: got %+v, %v", got, err)
	}
	forged := token[:strings.LastIndex(token, ".")+1] + strings.Repeat("A", 43)
	if got, err := signer(root).ParseAction(forged); !fault.Is(err, fault.Malformed) || got != (link.Action{}) {
		t.Errorf("forged: got %+v, %v", got, err)
	}
}

func TestEachKindOfTokenWorksOnlyAsItself(t *testing.T) {
	s := signer(root)
	tokens := map[string]string{
		"action":      tokenOf(s.ActionURL(mailed, now.Add(time.Hour))),
		"legacy":      legacyToken(t, root, now.Add(time.Hour)),
		"certificate": tokenOf(s.GrantURL("/x", link.Grant{Kind: link.Certificate, HostID: "h"})),
		"export":      tokenOf(s.GrantURL("/x", link.Grant{Kind: link.CSVExport, HostID: "h"})),
	}
	for kind, token := range tokens {
		refusals := map[string]error{}
		_, refusals["action"] = s.ParseAction(token)
		_, refusals["legacy"] = s.ParseLegacy(token)
		_, refusals["certificate"] = s.ParseGrant(token, link.Certificate)
		_, refusals["export"] = s.ParseGrant(token, link.CSVExport)
		for as, err := range refusals {
			if (err == nil) != (as == kind) {
				t.Errorf("%s token read as %s: %v", kind, as, err)
			}
		}
	}
}

func TestLegacyLinksNeedTheirSecretAndNormaliseTheAddress(t *testing.T) {
	got, err := signer(root).ParseLegacy(legacyToken(t, root, now.Add(time.Hour)))
	if err != nil || got.Email != "pat+cfo@example.com" {
		t.Errorf("got %+v, %v", got, err)
	}
	unset := link.NewSigner("", keyring.New(root), "", func() time.Time { return now })
	if _, err := unset.ParseLegacy(legacyToken(t, "", now.Add(time.Hour))); !fault.Is(err, fault.Malformed) {
		t.Errorf("token signed with the empty secret: %v", err)
	}
}

func FuzzOnlyTheSignedTokenIsAccepted(f *testing.F) {
	s := signer(root)
	token := tokenOf(s.ActionURL(mailed, now.Add(time.Hour)))
	for _, seed := range []string{"", "..", token, token + ").", "<" + token + ">", token + "A", token[:len(token)-1], token + "\xff", token[:20] + "\n" + token[20:]} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		trimmed := link.Trim(text)
		if link.Trim(trimmed) != trimmed || !strings.Contains(text, trimmed) {
			t.Fatalf("Trim(%q) = %q", text, trimmed)
		}
		if got, err := s.ParseAction(text); err == nil && got != mailed {
			t.Fatalf("%q was read as %+v", text, got)
		}
	})
}
