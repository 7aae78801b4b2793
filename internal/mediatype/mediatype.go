// Package mediatype sorts media types into the classes that policies know, alike
// for the real cache and the simulated ones.
package mediatype

import (
	"strings"

	"github.com/shadowcache/shadowcache/policies"
)

// Class returns the class of a media type such as "text/html".
func Class(mediaType string) policies.ContentType {
	switch {
	case strings.HasPrefix(mediaType, "text/"):
		return policies.TypeText
	case strings.HasPrefix(mediaType, "image/"):
		return policies.TypeImage
	case strings.HasPrefix(mediaType, "application/"):
		return policies.TypeApplication
	case strings.HasPrefix(mediaType, "video/"):
		return policies.TypeVideo
	case strings.HasPrefix(mediaType, "audio/"):
		return policies.TypeAudio
	case mediaType == "":
		return policies.TypeOther
	}
	// Capitals and a missing subtype are rare, so they are put right only now.
	major, _, found := strings.Cut(mediaType, "/")
	if lower := strings.ToLower(major); lower != major || !found {
		return Class(lower + "/")
	}
	return policies.TypeOther
}
