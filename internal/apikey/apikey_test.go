package apikey_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/apikey"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/storetest"
)

func create(t *testing.T, keys *apikey.Keys) (*apikey.Key, string) {
	t.Helper()
	key, text, err := keys.Create(t.Context(), "host-1", " pipeline ", []apikey.Privilege{apikey.ReadApprovals})
	if err != nil {
		t.Fatal(err)
	}
	return key, text
}

func TestOnlyAKeysHashIsStored(t *testing.T) {
	t.Parallel()
	backend := storetest.Temp(t)
	key, text := create(t, apikey.New(backend, time.Now))
	record, err := backend.Get(t.Context(), store.APIKeys, "host-1", key.ID)
	secret := text[strings.LastIndex(text, "_")+1:]
	if err != nil || strings.Contains(string(record.Body), secret) || key.Name != "pipeline" || !strings.HasSuffix(text, key.Hint) {
		t.Errorf("stored %s, %v", record.Body, err)
	}
}

func TestUseIsNotedAtMostOnceAMinute(t *testing.T) {
	t.Parallel()
	start := time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	now := start
	keys := apikey.New(storetest.Temp(t), func() time.Time { return now })
	_, text := create(t, keys)
	for _, c := range []struct{ at, noted time.Duration }{{0, 0}, {59 * time.Second, 0}, {time.Minute, time.Minute}} {
		now = start.Add(c.at)
		if _, err := keys.Authenticate(t.Context(), text); err != nil {
			t.Fatal(err)
		}
		if listed, err := keys.List(t.Context(), "host-1"); err != nil || !listed[0].LastUsedAt.Equal(start.Add(c.noted)) {
			t.Fatalf("after %v: %+v, %v", c.at, listed[0], err)
		}
	}
}

func TestARevocationHoldsOnAnotherReplicaAtOnce(t *testing.T) {
	t.Parallel()
	backend := storetest.Temp(t)
	here, there := apikey.New(backend, time.Now), apikey.New(backend, time.Now)
	key, text := create(t, here)
	if err := here.Revoke(t.Context(), "host-2", key.ID); !fault.Is(err, fault.NotFound) {
		t.Errorf("revoking from another host: %v", err)
	}
	if _, err := there.Authenticate(t.Context(), text); err != nil {
		t.Fatal(err)
	}
	if err := here.Revoke(t.Context(), "host-1", key.ID); err != nil {
		t.Fatal(err)
	}
	if _, err := there.Authenticate(t.Context(), text); !fault.Is(err, fault.Unauthenticated) {
		t.Errorf("after revoking: %v", err)
	}
}

func TestAKeyNeedsANameAndAPrivilege(t *testing.T) {
	t.Parallel()
	_, _, err := apikey.New(storetest.Temp(t), time.Now).Create(t.Context(), "host-1", " ", nil)
	if !fault.Is(err, fault.Invalid) || len(fault.From(err).Fields) != 2 {
		t.Errorf("got %v", err)
	}
}

func TestPrivilegesAreReadAsPeopleTypeThem(t *testing.T) {
	t.Parallel()
	got, err := apikey.ParsePrivileges("Links.Get, approval.read,", "links.get")
	if err != nil || !slices.Equal(got, []apikey.Privilege{apikey.ReadApprovals, apikey.GetLinks}) {
		t.Errorf("got %v, %v", got, err)
	}
	if all, err := apikey.ParsePrivileges("ALL"); err != nil || len(all) != len(apikey.Choices()) {
		t.Errorf("all gave %v, %v", all, err)
	}
}

func TestGetStepActionLinksIsOffByDefault(t *testing.T) {
	t.Parallel()
	offered := slices.ContainsFunc(apikey.Choices(), func(c apikey.Choice) bool {
		return c.Privilege == "links.get" && c.Label == "Get Step Action Links" && !c.Default
	})
	if !offered {
		t.Errorf("the checklist is %+v", apikey.Choices())
	}
}
