package proxy

import (
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/shadowcache/shadowcache/internal/httprules"
)

// refreshPattern is Squid's refresh_pattern: a response that states no lifetime
// is fresh for a percentage of the time since it changed, within bounds.
type refreshPattern struct {
	url         *regexp.Regexp
	least, most time.Duration
	percent     float64
}

func parseRefreshPatterns(texts []string) ([]refreshPattern, error) {
	patterns := make([]refreshPattern, len(texts))
	for i, text := range texts {
		if err := patterns[i].parse(strings.Fields(text)); err != nil {
			return nil, fmt.Errorf("%q: %w", text, err)
		}
	}
	return patterns, nil
}

func (p *refreshPattern) parse(words []string) (err error) {
	flags := ""
	if len(words) > 0 && words[0] == "-i" {
		flags, words = "(?i)", words[1:]
	}
	if len(words) == 2 {
		words = append(words, "0%", words[1])
	}
	if len(words) != 4 {
		return errors.New(`want "REGEXP LIFETIME" or "REGEXP MIN PERCENT% MAX", with no options`)
	}
	if p.url, err = regexp.Compile(flags + words[0]); err != nil {
		return err
	}
	percent, err := strconv.ParseUint(strings.TrimSuffix(words[2], "%"), 10, 16)
	if p.percent = float64(percent); err != nil {
		return fmt.Errorf("%q is not a percentage", words[2])
	}
	if p.least, err = parseLifetime(words[1]); err != nil {
		return err
	}
	if p.most, err = parseLifetime(words[3]); err == nil && p.most < p.least {
		return errors.New("MAX is less than MIN")
	}
	return err
}

// parseLifetime reads minutes, as Squid does, or a duration such as 90s, 12h or 30d.
func parseLifetime(text string) (time.Duration, error) {
	if minutes, err := strconv.ParseUint(text, 10, 27); err == nil { // more would overflow
		return time.Duration(minutes) * time.Minute, nil
	}
	if days, err := strconv.ParseUint(strings.TrimSuffix(text, "d"), 10, 16); err == nil {
		return time.Duration(days) * 24 * time.Hour, nil
	}
	if lifetime, err := time.ParseDuration(text); err == nil && lifetime >= 0 {
		return lifetime, nil
	}
	return 0, fmt.Errorf("%q is not a number of minutes, or a duration such as 90s, 12h or 30d", text)
}

// ruleLifetime applies the first pattern that matches. Errors are left out, or
// a file that is briefly missing would stay missing for a month.
func ruleLifetime(patterns []refreshPattern, url string, response *httprules.Response) (time.Duration, bool) {
	if response.HasExplicitLifetime() || response.Status >= http.StatusBadRequest || !httprules.CacheableByDefault(response.Status) {
		return 0, false
	}
	for _, p := range patterns {
		if !p.url.MatchString(url) {
			continue
		}
		share := 0.0
		if response.LastModified.Valid && response.Date.Valid {
			share = float64(response.Date.UnixMilli-response.LastModified.UnixMilli) * float64(time.Millisecond) * p.percent / 100
		}
		return time.Duration(min(max(share, float64(p.least)), float64(p.most))), true
	}
	return 0, false
}
