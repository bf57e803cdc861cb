package bench

import (
	"fmt"
	"net/http"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

// BenchmarkLargeSteps has every member of one step open their mailed link and approve, one after another.
func BenchmarkLargeSteps(b *testing.B) {
	const large, small = 1000, 100
	few := decideAll(b, small, large/small)
	many := decideAll(b, large, 1)
	row("CPU for a decision, 1,000 approvers to 100", "%.2f ms against %.2f ms: %.1f times (aim: 2.5)",
		many.cpu.Seconds()*1000/large, few.cpu.Seconds()*1000/large, many.cpu.Seconds()/few.cpu.Seconds())
	row("Bytes written for those 1,000 decisions", "%.0f MB (aim: 500); in ten steps of 100, %.0f MB", many.written/1e6, few.written/1e6)
}

// usage is what the service has used.
type usage struct {
	cpu     time.Duration
	written float64
}

// decideAll measures from the moment when everyone has been invited until the last comment has been posted.
func decideAll(b *testing.B, approvers, approvals int) (used usage) {
	b.Helper()
	tenant := newTenant(b)
	ours := serve(b, tenant, 16)
	defer ours.stop()
	users := make([]string, approvers)
	for i := range users {
		users[i] = tenant.StandIn.AddUser(fakeatlassian.User{Name: fmt.Sprintf("Member%d Sample", i)}).AccountID
	}
	for range approvals {
		item, mailed := tenant.NewItem(), len(tenant.StandIn.Mail.Messages())
		started := tenant.Start(item, apptest.JSON{"type": "group", "accountIds": users, "approvalsToPass": approvers})
		isIdle := func() bool { return len(tenant.Stored(started.ID).Effects) == 0 }
		tenant.Eventually("the invitations", isIdle)
		invitations := tenant.StandIn.Mail.Messages()[mailed:]

		before := usageOf(b, ours.pid)
		for _, invitation := range invitations {
			link := "http://" + ours.address + strings.TrimPrefix(invitation.Links.URL("Approve"), tenant.URL)
			tenant.Visitor().Get(link).Submit(apptest.DecisionForm, nil).Want(http.StatusOK)
		}
		tenant.Eventually("the comments", isIdle)
		after := usageOf(b, ours.pid)
		used.cpu, used.written = used.cpu+after.cpu-before.cpu, used.written+after.written-before.written
		if status := tenant.Approval(started.ID).Status; status != approval.Approved || len(item.Comments()) != 2 {
			b.Fatalf("the approval is %s, with %d comments", status, len(item.Comments()))
		}
	}
	return used
}

// usageOf reads Linux's counters. The bytes are all that the process wrote, to files and sockets alike.
func usageOf(b *testing.B, pid int) usage {
	b.Helper()
	field := func(file string, index int) float64 {
		text, err := os.ReadFile(fmt.Sprintf("/proc/%d/%s", pid, file))
		if err != nil {
			b.Skipf("this needs Linux: %v", err)
		}
		number, _ := strconv.ParseFloat(strings.Fields(string(text))[index], 64) // The kernel writes digits.
		return number
	}
	const userTicks, systemTicks, bytesWritten, tick = 13, 14, 3, 10 * time.Millisecond
	return usage{cpu: time.Duration(field("stat", userTicks)+field("stat", systemTicks)) * tick, written: field("io", bytesWritten)}
}
