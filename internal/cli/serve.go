package cli

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"runtime"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/countersign/countersign/config"
	"github.com/countersign/countersign/internal/app"
	"github.com/countersign/countersign/internal/doctor"
	"github.com/countersign/countersign/internal/platform/buildinfo"
)

// handOverTime is how long a replica that is no longer ready still takes requests, while its load balancer notices.
const handOverTime = 3 * time.Second

const ballastBytes = 12 << 20

func serveCommand(descriptors app.Descriptors) *cobra.Command {
	return withSettings(&cobra.Command{
		Use:   "serve",
		Short: "Run the service",
		Long: "Run the service. With no settings it uses SQLite in ./data, and logs what is unset and what that turns off.\n" +
			"An interrupt or SIGTERM lets the requests and deliveries in flight finish; a second one stops it at once.",
		Args: cobra.NoArgs,
	}, func(cmd *cobra.Command, _ []string, cfg *config.Config) error {
		logger := newLogger(cmd, cfg)
		service, err := app.New(cmd.Context(), cfg, app.Options{Logger: logger, Descriptors: descriptors})
		if err != nil {
			return err
		}
		if err := errors.Join(serve(cmd.Context(), service, logger), service.Close()); err != nil {
			return err
		}
		logger.Info("stopped")
		return nil
	})
}

// serve returns when ctx has ended, or a listener has failed, and everything in flight has finished.
func serve(ctx context.Context, service *app.App, logger *slog.Logger) error {
	// The live heap is a few megabytes, which would have the collector run hundreds of times a second under
	// load. This block counts toward the heap but is never touched, so it is not resident.
	ballast := make([]byte, ballastBytes)
	defer runtime.KeepAlive(ballast)

	cfg := service.Config
	public, err := listen(ctx, cfg.Listen, service.Handler(), logger)
	if err != nil {
		return fmt.Errorf("%w; choose another address with --listen", err)
	}
	defer public.close()
	running, stopping := errgroup.WithContext(ctx)
	var private *listener
	if cfg.MetricsListen != "" {
		routes := http.NewServeMux()
		routes.Handle("GET /metrics", service.Metrics.Handler())
		if private, err = listen(ctx, cfg.MetricsListen, routes, logger); err != nil {
			return fmt.Errorf("%w; choose another address with --metrics-listen", err)
		}
		logger.Info("serving metrics", "address", private.address())
		running.Go(private.serve)
	}
	logFindings(logger, doctor.Review(cfg)...)
	logger.Info("listening", "address", public.address(), "base_url", cfg.BaseURL, "version", buildinfo.Read().Version, "settings_file", cfg.File)
	running.Go(public.serve)

	// The workers outlast the requests, which may still give them work.
	working, stopWorkers := context.WithCancel(context.WithoutCancel(ctx))
	running.Go(func() error {
		service.RunWorkers(working)
		return nil
	})
	if keys := doctor.CheckKeys(stopping, cfg, service.Hosts); stopping.Err() == nil {
		logFindings(logger, keys)
	}

	<-stopping.Done()
	logger.Info("stopping")
	service.Drain()
	if cfg.MongoDB() {
		time.Sleep(handOverTime)
	}
	public.drain()
	stopWorkers()
	if private != nil {
		private.drain()
	}
	return running.Wait()
}

func logFindings(logger *slog.Logger, findings ...doctor.Finding) {
	for _, finding := range findings {
		switch finding.Grade {
		case doctor.OK:
		case doctor.Off:
			logger.Info(finding.Subject+", not set up: "+finding.Text, "mend", finding.Mend)
		case doctor.Warning:
			logger.Warn(finding.Subject+": "+finding.Text, "mend", finding.Mend)
		case doctor.Failed:
			logger.Error(finding.Subject+": "+finding.Text, "mend", finding.Mend)
		}
	}
}
