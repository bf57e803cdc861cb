package e2e

import (
	"testing"

	"github.com/countersign/countersign/internal/testutil/apptest"
)

func TestAnExcludedRequesterListedByAddressGetsNoSeat(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	a := tenant.Start(tenant.NewItem(), apptest.JSON{
		"type": "group", "emails": []string{tenant.Rita.Email, "olga@example.com"}, "excludeRequester": true,
	})
	if seats := tenant.Stored(a.ID).Steps[0].Seats; len(seats) != 1 || seats[0].Holder.Email != "olga@example.com" {
		t.Errorf("seats: %+v", seats)
	}
}
