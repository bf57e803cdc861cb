package bench

import (
	"flag"
	"fmt"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/emersion/go-smtp"

	"github.com/countersign/countersign/internal/demo/mailbox"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

const greetingDelay = 100 * time.Millisecond

var inviteesFlag = flag.Int("invitees", 1000, "how many people BenchmarkInvitations invites")

// BenchmarkInvitations invites a large step through a mail server that is slow to greet.
func BenchmarkInvitations(b *testing.B) {
	server, err := mailbox.Start(mailbox.Options{GreetingDelay: greetingDelay})
	if err != nil {
		b.Fatal(err)
	}
	b.Cleanup(server.Close)
	tenant := apptest.Jira(b, apptest.Options{Settings: map[string]string{"WORKERS": "0", "SMTP_URL": server.URL()}})
	tenant.StartReplica(map[string]string{"WORKERS": "16"}).TakeTraffic()
	addresses := make([]string, *inviteesFlag)
	for i := range addresses {
		addresses[i] = fmt.Sprintf("person%d@example.com", i)
	}

	item := tenant.NewItem()
	began := time.Now()
	tenant.Start(item, apptest.JSON{"type": "group", "emails": addresses})
	last, err := server.Wait(b.Context(), func(m mailbox.Message) bool { return m.Number == len(addresses) })
	tenant.Must(err)
	took, connections := time.Since(began), server.Connections()

	baseline := sendBare(tenant, server, addresses, string(last.Raw))
	row(fmt.Sprintf("Inviting %d, greeted after %s", len(addresses), greetingDelay),
		"%.1f s (aim: 15) on %d connections, at most %d at once; a bare SMTP client on one connection %.1f s",
		took.Seconds(), connections.Total, connections.Peak, baseline.Seconds())
}

// sendBare times the same number of finished mails, with nothing to compose or record.
func sendBare(tenant *apptest.Tenant, server *mailbox.Server, addresses []string, mail string) time.Duration {
	address, err := url.Parse(server.URL())
	tenant.Must(err)
	began := time.Now()
	client, err := smtp.Dial(address.Host)
	tenant.Must(err)
	for _, to := range addresses {
		tenant.Must(client.SendMail("approvals@example.com", []string{to}, strings.NewReader(mail)))
	}
	tenant.Must(client.Quit())
	return time.Since(began)
}
