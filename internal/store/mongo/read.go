package mongo

import (
	"context"
	"fmt"
	"time"

	"go.mongodb.org/mongo-driver/v2/bson"
	"go.mongodb.org/mongo-driver/v2/mongo/options"

	"github.com/countersign/countersign/internal/store"
)

const batchSize = 100

// Get implements store.Backend.
func (s *Store) Get(ctx context.Context, c store.Collection, scope, id string) (store.Record, error) {
	found, err := s.find(ctx, c, bson.M{"_id": nameOf(scope, id)}, options.Find())
	if err != nil {
		return store.Record{}, err
	}
	if len(found) == 0 {
		return store.Record{}, store.ErrNotFound
	}
	return found[0].record(), nil
}

// Find implements store.Backend.
func (s *Store) Find(ctx context.Context, c store.Collection, query store.Query) ([]store.Record, error) {
	if err := query.Check(); err != nil {
		return nil, err
	}
	field, bounds, index := "_id", namesIn(query.Scope, query.Above, query.Below), byID
	if query.AcrossScopes {
		field, bounds, index = "id", bson.M{"$gt": query.Above}, byKeyAcrossScopes
		if query.Below != "" {
			bounds["$lt"] = query.Below
		}
	} else if query.Key != "" {
		index = byKey
	}
	filter, order := bson.M{field: bounds}, ascending(field)
	if query.Key != "" {
		filter["keys"] = query.Key
	}
	if query.Descending {
		order[0].Value = -1
	}
	found, err := s.find(ctx, c, filter, options.Find().SetHint(index).SetSort(order).SetLimit(int64(query.Limit)))
	var records []store.Record
	for _, stored := range found {
		records = append(records, stored.record())
	}
	return records, err
}

// Due implements store.Backend.
func (s *Store) Due(ctx context.Context, c store.Collection, now time.Time, skipScopes []string, limit int) ([]store.DueRecord, error) {
	if limit <= 0 {
		return nil, nil
	}
	filter := bson.M{"due": bson.M{"$lte": now}}
	if len(skipScopes) > 0 {
		filter["scope"] = bson.M{"$nin": skipScopes}
	}
	found, err := s.find(ctx, c, filter, options.Find().SetHint(byDue).SetSort(ascending("due")).
		SetLimit(int64(limit)).SetProjection(bson.M{"_id": 0, "scope": 1, "id": 1, "due": 1}))
	var records []store.DueRecord
	for _, stored := range found {
		records = append(records, store.DueRecord{Ref: stored.record().Ref(), Due: stored.Due})
	}
	return records, err
}

// Each implements store.Backend. It holds no cursor open, so a slow visitor loses nothing.
func (s *Store) Each(ctx context.Context, c store.Collection, visit func(store.Record) error) error {
	for last := ""; ; {
		next := options.Find().SetHint(byID).SetSort(ascending("_id")).SetLimit(batchSize)
		batch, err := s.find(ctx, c, bson.M{"_id": bson.M{"$gt": last}}, next)
		if err != nil {
			return err
		}
		for _, stored := range batch {
			if err := visit(stored.record()); err != nil {
				return err
			}
			last = stored.Name
		}
		if len(batch) < batchSize {
			return nil
		}
	}
}

func (s *Store) find(ctx context.Context, c store.Collection, filter bson.M, how *options.FindOptionsBuilder) ([]document, error) {
	ctx, cancel := context.WithTimeout(ctx, operationTimeout)
	defer cancel()
	var found []document
	cursor, err := s.db.Collection(c.Name).Find(ctx, filter, how)
	if err == nil {
		err = cursor.All(ctx, &found)
	}
	if err != nil {
		return nil, fmt.Errorf("mongodb: read %s: %w", c.Name, err)
	}
	return found, nil
}
