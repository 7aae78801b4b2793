package classify

import "strings"

// IsHit reports whether a Squid result tag means that the body did not come from the origin.
func IsHit(result string) bool {
	return result != "TCP_MISS" && (strings.Contains(result, "_HIT") ||
		strings.HasPrefix(result, "TCP_REFRESH_UNMODIFIED") || strings.HasPrefix(result, "TCP_REFRESH_FAIL_OLD"))
}

// IsRevalidated reports whether a result tag is that of a hit confirmed by a 304.
func IsRevalidated(result string) bool {
	return strings.HasPrefix(result, "TCP_REFRESH_UNMODIFIED") || strings.HasPrefix(result, "TCP_REFRESH_HIT")
}

func wasCut(result string) bool {
	return strings.HasSuffix(result, "_ABORTED") || strings.HasSuffix(result, "_TIMEDOUT")
}
