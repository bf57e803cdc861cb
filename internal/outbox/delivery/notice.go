package delivery

import (
	"cmp"
	"context"
	"errors"
	"strings"
	"sync"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/notify"
	"github.com/countersign/countersign/internal/outbox"
)

// notice returns a notice to a person, still without its words.
func (j *job) notice(ctx context.Context, to approval.Person) notify.Notice {
	address := sync.OnceValues(func() (string, error) {
		if to.Key() == "" {
			return "", nil
		}
		return j.Service.People.Address(ctx, j.host, to)
	})
	return notify.Notice{Host: j.host, Approval: j.approval, Effect: j.effect, To: to, Address: address, Call: j.callChannel}
}

// callChannel lets the outbox back off from a channel's server, and returns the channel's own error.
func (j *job) callChannel(ctx context.Context, server string, call func() error) error {
	var result error
	refusal := j.attempt.Call(ctx, outbox.Server(server), func() error {
		result = call()
		return explain(j.host, result)
	})
	return cmp.Or(result, refusal)
}

// channelFailure says how the outbox retries a channel's failure. It returns nil for any other error.
func channelFailure(err error) *outbox.Failure {
	failure, ok := errors.AsType[*notify.Failure](err)
	if !ok {
		return nil
	}
	retry := outbox.ForDays
	if failure.Permanent {
		retry = outbox.Never
	} else if failure.Throttled {
		retry = outbox.UntilDone
	}
	return &outbox.Failure{Reason: failure.Reason, Retry: retry, NotBefore: failure.RetryAfter}
}

func (j *job) itemName() string {
	return cmp.Or(strings.TrimSpace(j.approval.Item.Key+" "+j.approval.Item.Title), j.approval.Plan.Name)
}

func (j *job) openButton() notify.Button {
	label := messages.Text("notice_open_button", "Product", j.host.Product.Title())
	return notify.Button{Label: label, URL: j.host.ItemURL(j.approval.Item)}
}
