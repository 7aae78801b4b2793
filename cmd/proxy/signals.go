package main

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/shadowcache/shadowcache/proxy"
)

// catchSignals must come before the address is announced, or an early SIGHUP would kill the process.
func catchSignals() <-chan os.Signal {
	caught := []os.Signal{syscall.SIGTERM, syscall.SIGINT, syscall.SIGHUP, syscall.SIGUSR1}
	signals := make(chan os.Signal, len(caught))
	signal.Notify(signals, caught...)
	return signals
}

func asksToStop(s os.Signal) bool { return s == syscall.SIGTERM || s == syscall.SIGINT }

// serve runs the proxy until a signal stops it, and returns once its log is flushed.
func serve(cache *proxy.Proxy, listener net.Listener, signals <-chan os.Signal, grace time.Duration) error {
	defer paceCollector()()
	failed := make(chan error, 1)
	go func() { failed <- cache.Serve(listener) }()
	for {
		select {
		case err := <-failed:
			return errors.Join(err, stop(cache, signals, grace))
		case s := <-signals:
			if asksToStop(s) {
				return stop(cache, signals, grace)
			}
			if err := cache.Reload(); err != nil {
				slog.Error("reload failed", "error", err)
			}
		}
	}
}

// stop gives transfers time to finish, unless a second signal says not to wait.
func stop(cache *proxy.Proxy, signals <-chan os.Signal, grace time.Duration) error {
	ctx, cancel := context.WithTimeout(context.Background(), grace)
	defer cancel()
	stopped := make(chan error, 1)
	go func() { stopped <- cache.Shutdown(ctx) }()
	for {
		select {
		case err := <-stopped:
			return err
		case s := <-signals:
			if asksToStop(s) {
				cancel()
			}
		}
	}
}
