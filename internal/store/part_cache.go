package store

import "sync"

// partCacheBytes is the stored size of the parts in each of the cache's two generations.
const partCacheBytes = 8 << 20

// partCache keeps decoded parts by name. They never change, so nothing in it can be stale.
type partCache struct {
	mu           sync.Mutex
	young, old   map[string]*part
	bytesInYoung int
}

func (c *partCache) get(name string) *part {
	c.mu.Lock()
	defer c.mu.Unlock()
	p := c.young[name]
	if p == nil && c.old[name] != nil {
		p = c.old[name]
		c.add(p)
	}
	return p
}

func (c *partCache) put(p *part) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.add(p)
}

func (c *partCache) add(p *part) {
	if c.young == nil || c.bytesInYoung > partCacheBytes {
		c.young, c.old, c.bytesInYoung = map[string]*part{}, c.young, 0
	}
	c.young[p.name] = p
	c.bytesInYoung += p.size
}
