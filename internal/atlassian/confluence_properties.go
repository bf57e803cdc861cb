package atlassian

import (
	"context"
	"net/http"
	"net/url"
)

const propertyAttempts = 3

// pageProperty is what must be known of a property to replace it. It has no id while the page has no such property.
type pageProperty struct {
	ID      string
	Version struct{ Number int }
	// route lists the properties of this kind of content.
	route string
}

// SetProperty needs the right to edit the page, which a restriction may leave to one of the readers alone.
func (c confluence) SetProperty(ctx context.Context, refID, key string, value any) error {
	return c.asAnyReader(func(as string) error { return c.setPropertyAs(ctx, as, refID, key, value) })
}

// setPropertyAs tries the version that was written last, which saves a read, and reads again if that is refused.
func (c confluence) setPropertyAs(ctx context.Context, as, refID, key string, value any) error {
	cacheKey := c.key(refID, key)
	property, remembered := c.properties.Fresh(cacheKey)
	var err error
	for range propertyAttempts {
		if !remembered {
			if property, err = c.readProperty(ctx, as, refID, key); err != nil {
				return err
			}
		}
		if property, err = c.writeProperty(ctx, as, refID, key, value, property); err == nil {
			c.properties.Put(cacheKey, property)
			return nil
		}
		c.properties.Forget(cacheKey)
		// Which of these a stale version gets is not documented. Right after a read, 404 is about the right to edit.
		stale := hasStatus(err, http.StatusBadRequest, http.StatusConflict) || remembered && hasStatus(err, http.StatusNotFound)
		if !stale {
			break
		}
		remembered = false
	}
	return err
}

func (c confluence) readProperty(ctx context.Context, as, refID, key string) (pageProperty, error) {
	var found page[pageProperty]
	var route string
	err := c.asEitherKind(refID, func(kind contentKind) error {
		route = kind.route + "/properties"
		return c.do(ctx, call{route: route, ids: []string{refID}, query: url.Values{"key": {key}}, as: as, into: &found})
	})
	var property pageProperty
	if len(found.Results) > 0 {
		property = found.Results[0]
	}
	property.route = route
	return property, err
}

func (c confluence) writeProperty(ctx context.Context, as, refID, key string, value any, old pageProperty) (pageProperty, error) {
	written := pageProperty{route: old.route}
	body := map[string]any{"key": key, "value": value}
	write := call{method: http.MethodPost, route: old.route, ids: []string{refID}, as: as, body: body, into: &written}
	if old.ID != "" {
		body["version"] = map[string]int{"number": old.Version.Number + 1}
		write.method, write.route, write.ids = http.MethodPut, old.route+"/{id}", []string{refID, old.ID}
	}
	err := c.do(ctx, write)
	return written, err
}
