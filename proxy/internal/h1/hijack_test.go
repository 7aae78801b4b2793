package h1

import (
	"io"
	"net"
	"testing"
	"time"
)

func TestAWriteInProgressIsCountedWhenAHijackEnds(t *testing.T) {
	near, client := net.Pipe()
	defer client.Close()
	c := &Conn{server: &Server{StallTimeout: time.Minute}, socket: near, stream: near}
	hijacker := countedConn{near, c}
	go func() { _, _ = hijacker.Write([]byte("frame and more")) }()
	if _, err := io.ReadFull(client, make([]byte, len("frame"))); err != nil {
		t.Fatal(err)
	}
	c.endHijack()
	if n, err := hijacker.Write([]byte("late")); c.Sent() != int64(len("frame")) || n != 0 || err == nil {
		t.Errorf("counted %d bytes of the 5 that the client got; a later write gave %d, %v", c.Sent(), n, err)
	}
}
