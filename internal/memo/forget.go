package memo

// ForgetIf drops the value for key if it is spent. A load in flight is left to its waiters.
func (c *Cache[V]) ForgetIf(key string, spent func(V) bool) {
	if value, ok := c.Last(key); ok && spent(value) {
		c.entries.Remove(key)
	}
}
