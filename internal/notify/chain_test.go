package notify_test

import (
	"context"
	"errors"
	"log/slog"
	"testing"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/notify"
)

type channel struct {
	answer error
	asked  *int
}

func (c channel) Notify(context.Context, notify.Notice) error {
	*c.asked++
	return c.answer
}

func TestChainFallsBackOnlyWhenAChannelSkipsOrFailsForGood(t *testing.T) {
	t.Parallel()
	lasting, passing := &notify.Failure{Permanent: true}, &notify.Failure{}
	for name, c := range map[string]struct {
		answers []error
		asked   int
		want    error
	}{
		"the first delivers": {[]error{nil, nil}, 1, nil},
		"the third delivers": {[]error{notify.ErrSkipped, lasting, nil}, 3, nil},
		"a passing failure":  {[]error{passing, nil}, 1, passing},
		"no channel is left": {[]error{lasting, notify.ErrSkipped}, 2, lasting},
		"all skip":           {[]error{notify.ErrSkipped, notify.ErrSkipped}, 2, notify.ErrSkipped},
	} {
		asked := 0
		chain := notify.Chain{Logger: slog.New(slog.DiscardHandler)}
		for _, answer := range c.answers {
			chain.Channels = append(chain.Channels, channel{answer: answer, asked: &asked})
		}
		err := chain.Notify(t.Context(), notify.Notice{Host: &host.Host{}, Approval: &approval.Approval{}})
		if !errors.Is(err, c.want) || asked != c.asked {
			t.Errorf("%s: got %v after %d channels", name, err, asked)
		}
	}
}
