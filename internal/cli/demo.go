package cli

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/countersign/countersign/internal/app"
	"github.com/countersign/countersign/internal/demo"
	"github.com/countersign/countersign/internal/platform/logging"
)

const demoWelcome = `Countersign is running, with a local stand-in for Atlassian and sample data.

  Start here: %s

  API key:    %s

  %s

Press Ctrl+C to stop. Nothing is kept.
`

func demoCommand(descriptors app.Descriptors) *cobra.Command {
	var address string
	var throughForge bool
	command := &cobra.Command{
		Use:   "demo",
		Short: "Try Countersign against a local stand-in for Atlassian",
		Long: "Run the service with a stand-in for Jira, Confluence and a mail server, all on loopback.\n" +
			"It needs no account, ignores your settings, and removes its data when it stops.",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := runDemo(cmd, address, throughForge, descriptors); cmd.Context().Err() == nil {
				return err
			}
			return nil
		},
	}
	command.Flags().StringVar(&address, "listen", "127.0.0.1:8080", "the service's loopback address; without this flag, a free port is taken if that one is busy")
	command.Flags().BoolVar(&throughForge, "forge", false, "install the app through Forge, and not Connect")
	return command
}

func runDemo(cmd *cobra.Command, address string, throughForge bool, descriptors app.Descriptors) (err error) {
	logger := logging.New(cmd.ErrOrStderr(), slog.LevelWarn, "text")
	public, baseURL, err := listenOnLoopback(cmd.Context(), address, !cmd.Flags().Changed("listen"), logger)
	if err != nil {
		return err
	}
	defer public.close()
	d, err := demo.New(cmd.Context(), baseURL, throughForge, app.Options{Logger: logger, Descriptors: descriptors})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, d.Close()) }()
	public.server.Handler = d.Service.Handler()

	running, stopping := errgroup.WithContext(cmd.Context())
	running.Go(public.serve)
	running.Go(func() error {
		d.Service.RunWorkers(stopping)
		return public.server.Close()
	})
	running.Go(func() error {
		welcome, err := d.Seed(stopping)
		if err != nil {
			return fmt.Errorf("set up the sample data: %w", err)
		}
		if _, err = fmt.Fprintf(cmd.OutOrStdout(), demoWelcome, welcome.URL, welcome.APIKey, welcome.Curl); err != nil {
			return err
		}
		return d.TriggerHourly(stopping)
	})
	return running.Wait()
}

// listenOnLoopback refuses every other address, because the stand-in logs anyone in as anyone.
func listenOnLoopback(ctx context.Context, address string, anyPort bool, logger *slog.Logger) (public *listener, baseURL string, err error) {
	host, port, err := net.SplitHostPort(strings.ToLower(strings.TrimSpace(address)))
	if err != nil {
		return nil, "", fmt.Errorf("--listen takes a host and a port, such as 127.0.0.1:8080, and not %q", address)
	}
	if ip, _ := netip.ParseAddr(host); host != "localhost" && !ip.IsLoopback() {
		return nil, "", fmt.Errorf("the demo listens on loopback only, because it logs anyone in as anyone; use --listen 127.0.0.1:%s", port)
	}
	public, err = listen(ctx, net.JoinHostPort(host, port), nil, logger)
	if err != nil && anyPort {
		public, err = listen(ctx, net.JoinHostPort(host, "0"), nil, logger)
	}
	if err != nil {
		return nil, "", fmt.Errorf("%w; choose another address with --listen, or port 0 for any free one", err)
	}
	_, port, err = net.SplitHostPort(public.address())
	return public, "http://" + net.JoinHostPort(host, port), err
}
