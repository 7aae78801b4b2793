// Package mediatype sorts media types into the classes that policies know, alike
// for the real cache and the simulated ones.
package mediatype

import (
	"strings"

	"github.com/shadowcache/shadowcache/policies"
)

// Class returns the class of a media type such as "text/html".
func Class(mediaType string) policies.ContentType {
	major, _, _ := strings.Cut(mediaType, "/")
	switch strings.ToLower(major) {
	case "text":
		return policies.TypeText
	case "image":
		return policies.TypeImage
	case "audio":
		return policies.TypeAudio
	case "video":
		return policies.TypeVideo
	case "application":
		return policies.TypeApplication
	}
	return policies.TypeOther
}
