package atlassian

import (
	"context"
	"net/http"
	"net/url"
)

const (
	propertiesRoute  = pageRoute + "/properties"
	propertyAttempts = 3
)

// pageProperty is what must be known of a property to replace it. The zero value is none yet.
type pageProperty struct {
	ID      string
	Version struct{ Number int }
}

// SetProperty tries the version that it wrote last, which saves a read, and reads again if that is refused.
func (c confluence) SetProperty(ctx context.Context, refID, key string, value any) error {
	cacheKey := c.key(refID, key)
	var err error
	for range propertyAttempts {
		var property pageProperty
		property, err = c.properties.Get(ctx, cacheKey, func(ctx context.Context) (pageProperty, error) {
			return c.readProperty(ctx, refID, key)
		})
		if err != nil {
			return err
		}
		if property, err = c.writeProperty(ctx, refID, key, value, property); err == nil {
			c.properties.Put(cacheKey, property)
			return nil
		}
		c.properties.Forget(cacheKey)
		// Which of these a stale version gets is not documented.
		if !hasStatus(err, http.StatusBadRequest, http.StatusNotFound, http.StatusConflict) {
			break
		}
	}
	return err
}

func (c confluence) readProperty(ctx context.Context, pageID, key string) (pageProperty, error) {
	var found page[pageProperty]
	err := c.do(ctx, call{route: propertiesRoute, ids: []string{pageID}, query: url.Values{"key": {key}}, into: &found})
	if err != nil || len(found.Results) == 0 {
		return pageProperty{}, err
	}
	return found.Results[0], nil
}

func (c confluence) writeProperty(ctx context.Context, pageID, key string, value any, old pageProperty) (pageProperty, error) {
	var written pageProperty
	body := map[string]any{"key": key, "value": value}
	write := call{method: http.MethodPost, route: propertiesRoute, ids: []string{pageID}, body: body, into: &written}
	if old.ID != "" {
		body["version"] = map[string]int{"number": old.Version.Number + 1}
		write.method, write.route, write.ids = http.MethodPut, propertiesRoute+"/{id}", []string{pageID, old.ID}
	}
	err := c.do(ctx, write)
	return written, err
}
