// Command proxy is a caching forward proxy that can take Squid's place.
package main

import (
	"fmt"
	"net"
	"os"

	"github.com/shadowcache/shadowcache/proxy"
)

func main() { os.Exit(exitStatus(run(os.Args[1:]))) }

func run(args []string) error {
	if len(args) > 0 && args[0] == "ca" {
		return runCA(args[1:])
	}
	var options proxyOptions
	flags := newFlagSet()
	options.register(flags)
	if err := parseFlags(flags, args); err != nil {
		return err
	}
	config, err := options.config()
	if err != nil {
		return err
	}

	signals := catchSignals()
	listener, err := net.Listen("tcp", options.listen)
	if err != nil {
		return err
	}
	defer listener.Close()
	cache, err := proxy.New(config)
	if err != nil {
		return err
	}
	fmt.Fprintf(os.Stderr, "proxy listening on %s\n", listener.Addr())
	return serve(cache, listener, signals, options.shutdownTimeout)
}
