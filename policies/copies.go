package policies

import "github.com/shadowcache/shadowcache/policies/internal/store"

// validity is what the ByVersion rule needs to know of each slot. A copy that
// was stored under another rule has zero for both.
type validity struct {
	expires  store.Column[int64]
	versions store.Column[uint32]
}

func (v *validity) bytes() int64 {
	return store.SizeOf[validity]() + v.expires.Bytes() + v.versions.Bytes()
}

func (c *Cache) validityOf(slot Slot) (expires *int64, version *uint32) {
	if c.validity == nil {
		c.validity = new(validity)
	}
	return c.validity.expires.Reach(slot), c.validity.versions.Reach(slot)
}

func (c *Cache) recordValidity(slot Slot, r *Request) {
	expires, version := c.validityOf(slot)
	*expires, *version = 0, 0
	if r.Rule == ByVersion {
		*expires, *version = r.Expires, r.Version
	}
}

// judge applies the request's rule to a held copy, and renews one that is revalidated.
func (c *Cache) judge(slot Slot, r *Request) Outcome {
	if r.Rule != ByVersion {
		return r.Judge(Copy{Size: c.table.Node(slot).Size()})
	}
	expires, version := c.validityOf(slot)
	outcome := r.Judge(Copy{Expires: *expires, Version: *version})
	if outcome&Revalidated != 0 {
		*expires = r.Expires
	}
	return outcome
}

// completes reports whether a hit shows that the transfer which stored the copy was interrupted.
func (r *Request) completes(stored int64) bool {
	return (r.Rule == BySmallChange || r.Rule == ByAnySmallChange) && r.Op == Get &&
		r.Size > stored && (r.Size-stored)*smallChangeDivisor >= stored
}
