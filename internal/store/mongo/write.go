package mongo

import (
	"context"

	"go.mongodb.org/mongo-driver/v2/bson"
	driver "go.mongodb.org/mongo-driver/v2/mongo"
	"go.mongodb.org/mongo-driver/v2/mongo/options"

	"github.com/countersign/countersign/internal/store"
)

// Insert implements store.Backend.
func (s *Store) Insert(ctx context.Context, c store.Collection, record store.Record) error {
	_, err := write(ctx, func(ctx context.Context) (*driver.InsertOneResult, error) {
		return s.db.Collection(c.Name).InsertOne(ctx, toDocument(c, record))
	})
	return err
}

// Replace implements store.Backend.
func (s *Store) Replace(ctx context.Context, c store.Collection, record store.Record) error {
	stored := toDocument(c, record)
	result, err := write(ctx, func(ctx context.Context) (*driver.UpdateResult, error) {
		return s.db.Collection(c.Name).ReplaceOne(ctx, bson.M{"_id": stored.Name, "version": record.Version - 1}, stored)
	})
	if err == nil && result.MatchedCount == 0 {
		return store.ErrStale
	}
	return err
}

// Delete implements store.Backend.
func (s *Store) Delete(ctx context.Context, c store.Collection, scope, id string, version int64) error {
	filter := bson.M{"_id": nameOf(scope, id)}
	if version != 0 {
		filter["version"] = version
	}
	result, err := write(ctx, func(ctx context.Context) (*driver.DeleteResult, error) {
		return s.db.Collection(c.Name).DeleteOne(ctx, filter)
	})
	if err == nil && result.DeletedCount == 0 {
		return store.ErrNotFound
	}
	return err
}

// DeleteScope implements store.Backend. It works in batches, each of which ends within the time limit.
func (s *Store) DeleteScope(ctx context.Context, c store.Collection, scope string) error {
	for {
		next := options.Find().SetHint(byID).SetSort(ascending("_id")).SetLimit(batchSize).SetProjection(bson.M{"_id": 1})
		batch, err := s.find(ctx, c, bson.M{"_id": namesIn(scope, "", "")}, next)
		if err != nil || len(batch) == 0 {
			return err
		}
		_, err = write(ctx, func(ctx context.Context) (*driver.DeleteResult, error) {
			return s.db.Collection(c.Name).DeleteMany(ctx, bson.M{"_id": bson.M{"$gte": batch[0].Name, "$lte": batch[len(batch)-1].Name}})
		})
		if err != nil {
			return err
		}
	}
}
