package main

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/pflag"
)

const synopsis = `A caching forward proxy that can take Squid's place.

Usage:
  proxy [flags]   serve until SIGTERM; SIGHUP and SIGUSR1 reopen the log
  proxy ca DIR    make the certificate authority that --intercept needs

Flags:
`

// usageError is a mistake in the command line or the config file.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

// exitStatus reports an error, and returns 2 for bad usage or 1 for a failed run.
func exitStatus(err error) int {
	if err == nil || errors.Is(err, pflag.ErrHelp) {
		return 0
	}
	fmt.Fprintln(os.Stderr, "proxy:", err)
	if errors.As(err, new(usageError)) {
		fmt.Fprintln(os.Stderr, "Run 'proxy --help' for usage.")
		return 2
	}
	return 1
}

func newFlagSet() *pflag.FlagSet {
	flags := pflag.NewFlagSet("proxy", pflag.ContinueOnError)
	flags.SortFlags = false
	flags.SetOutput(io.Discard)
	flags.Usage = func() {}
	flags.String(configFlag, "", "YAML `file` whose keys are these flags' names; the command line wins")
	return flags
}

// parseFlags reads the command line, and then the config file that it names.
func parseFlags(flags *pflag.FlagSet, args []string) error {
	err := flags.Parse(args)
	switch {
	case errors.Is(err, pflag.ErrHelp):
		fmt.Print(synopsis, flags.FlagUsages())
	case err == nil && flags.NArg() > 0:
		err = fmt.Errorf("unexpected argument %q", flags.Arg(0))
	case err == nil && flags.Changed(configFlag):
		err = applyConfigFile(flags, flags.Lookup(configFlag).Value.String())
	}
	if err != nil {
		return usageError{err}
	}
	return nil
}
