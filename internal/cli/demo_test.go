package cli

import (
	"log/slog"
	"testing"
)

func TestTheDemoMovesToAFreePortWhenItMay(t *testing.T) {
	t.Parallel()
	logger := slog.New(slog.DiscardHandler)
	first, firstURL, err := listenOnLoopback(t.Context(), "127.0.0.1:0", false, logger)
	if err != nil {
		t.Fatal(err)
	}
	defer first.close()
	second, secondURL, err := listenOnLoopback(t.Context(), first.address(), true, logger)
	if err != nil {
		t.Fatal(err)
	}
	defer second.close()
	if secondURL == firstURL || secondURL != "http://"+second.address() {
		t.Errorf("beside %s, the demo listens at %s and says %s", firstURL, second.address(), secondURL)
	}
}
