package shadow

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/shadowcache/shadowcache/hybridcache"
	"github.com/shadowcache/shadowcache/policies"
)

// Mode is how a cache is simulated.
type Mode string

const (
	// Exact keeps a record of every object.
	Exact Mode = "exact"
	// Hybrid keeps an exact head and an approximate tail, in a fraction of the memory.
	Hybrid Mode = "hybrid"
	// Sampled simulates a hash sample of the objects, in constant memory.
	Sampled Mode = "sampled"
)

// ParseMode reads a mode's name in any letter case.
func ParseMode(text string) (Mode, error) {
	mode := Mode(strings.ToLower(text))
	if mode != Exact && mode != Hybrid && mode != Sampled {
		return "", fmt.Errorf("unknown mode %q: want exact, hybrid or sampled", text)
	}
	return mode, nil
}

// Spec describes one simulated cache. Specs that mean the same are equal.
type Spec struct {
	Policy    policies.Spec
	Capacity  policies.Capacity
	Mode      Mode
	Admission policies.AdmissionSpec
}

// String returns the cache's id, such as "lru/256MiB/exact". Admission, if any, is a fourth part.
func (s Spec) String() string {
	id := s.Policy.String() + "/" + s.Capacity.String() + "/" + string(s.Mode)
	if s.admits() {
		id += "/" + s.Admission.String()
	}
	return id
}

// admits reports whether the cache has admission control.
func (s Spec) admits() bool { return s.Admission != policies.AdmissionSpec{} }

// missingForm says why the cache cannot be simulated, or is empty if it can.
func (s Spec) missingForm(live bool) string {
	switch {
	case s.Policy.Offline() && live:
		return fmt.Sprintf("%s needs the future, so it runs only in a replay of whole files", s.Policy)
	case s.Policy.Offline() && s.Mode != Exact:
		return fmt.Sprintf("%s has no %s form", s.Policy, s.Mode)
	case s.Mode != Hybrid:
		return ""
	case s.admits():
		return "admission control has no hybrid form"
	}
	if _, err := hybridcache.NewSimulator(s.Policy, s.Capacity, hybridcache.SimulatorOptions{}); errors.Is(err, hybridcache.ErrNoHybridForm) {
		return fmt.Sprintf("%s has no hybrid form", s.Policy)
	}
	return ""
}

// Grid describes one cache for each combination of its values.
type Grid struct {
	Policies   []policies.Spec
	Sizes      []policies.Capacity
	Modes      []Mode                   // exact if empty
	Admissions []policies.AdmissionSpec // none if empty
	Live       bool                     // leave out what needs the future
}

// Specs lists the grid's caches. A combination that cannot be simulated is left
// out with a one-line notice, and is an error if nothing remains.
func (g Grid) Specs() (specs []Spec, notices []string, err error) {
	if len(g.Modes) == 0 {
		g.Modes = []Mode{Exact}
	}
	if len(g.Admissions) == 0 {
		g.Admissions = []policies.AdmissionSpec{{}}
	}
	var reasons []string
	for _, size := range g.Sizes {
		for _, policy := range g.Policies {
			for _, admission := range g.Admissions {
				for _, mode := range g.Modes {
					spec := Spec{Policy: policy, Capacity: size, Mode: mode, Admission: admission}
					if reason := spec.missingForm(g.Live); reason == "" {
						specs = appendNew(specs, spec)
					} else {
						reasons, notices = appendNew(reasons, reason), appendNew(notices, reason+": left out")
					}
				}
			}
		}
	}
	if len(specs) == 0 {
		return nil, nil, errors.New(strings.Join(append([]string{"no cache to simulate"}, reasons...), ": "))
	}
	return specs, notices, nil
}

func appendNew[T comparable](list []T, item T) []T {
	if slices.Contains(list, item) {
		return list
	}
	return append(list, item)
}
