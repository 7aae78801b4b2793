package mediatype

import (
	"testing"

	"github.com/shadowcache/shadowcache/policies"
)

func TestClass(t *testing.T) {
	for mediaType, want := range map[string]policies.ContentType{
		"text/html": policies.TypeText, "IMAGE/PNG": policies.TypeImage, "audio": policies.TypeAudio, "Video": policies.TypeVideo,
		"application/json": policies.TypeApplication, "textual/x": policies.TypeOther, "Font/woff": policies.TypeOther,
		"": policies.TypeOther, "/": policies.TypeOther, "\xff/\xff": policies.TypeOther,
	} {
		if got := Class(mediaType); got != want {
			t.Errorf("Class(%q) = %d, want %d", mediaType, got, want)
		}
	}
}
