package mongo

import (
	"context"
	"errors"
	"fmt"

	"go.mongodb.org/mongo-driver/v2/bson"
	driver "go.mongodb.org/mongo-driver/v2/mongo"
	"go.mongodb.org/mongo-driver/v2/mongo/options"

	"github.com/countersign/countersign/internal/store"
)

// The indexes. Every query that is not by _id alone names its own, so that the planner never guesses.
const (
	byID              = "_id_"
	byKey             = "by_key"
	byKeyAcrossScopes = "by_key_across_scopes"
	// An older index, by_due, is left where it exists: replicas of the first release need it.
	byDue = "by_due_and_scope"
)

type format struct {
	ID      string `bson:"_id"`
	Version int    `bson:"version"`
}

func (s *Store) prepare(ctx context.Context) error {
	if err := s.checkFormat(ctx); err != nil {
		return err
	}
	// No time limit: building a missing index takes as long as the collection is large.
	for _, c := range store.Collections() {
		if _, err := s.db.Collection(c.Name).Indexes().CreateMany(ctx, indexes(c)); err != nil {
			return fmt.Errorf("create the indexes of %s: %w", c.Name, err)
		}
	}
	return nil
}

// checkFormat marks an empty or older database with our format. Other processes may be doing the same.
func (s *Store) checkFormat(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, operationTimeout)
	defer cancel()
	meta, stored := s.db.Collection("meta"), format{ID: "format", Version: store.FormatVersion}
	for {
		err := meta.FindOne(ctx, bson.M{"_id": stored.ID}).Decode(&stored)
		switch {
		case err == nil && store.NeedsUpgrade(stored.Version):
			_, err = meta.UpdateOne(ctx, bson.M{"_id": stored.ID}, bson.M{"$max": bson.M{"version": store.FormatVersion}})
			return err
		case err == nil:
			return store.CheckFormat(stored.Version)
		case !errors.Is(err, driver.ErrNoDocuments):
			return err
		}
		if _, err := meta.InsertOne(ctx, stored); !driver.IsDuplicateKeyError(err) {
			return err
		}
	}
}

func indexes(c store.Collection) []driver.IndexModel {
	// Partial, not sparse: on a sparse index the server must load each document to skip a scope.
	onlyDue := bson.M{"due": bson.M{"$exists": true}}
	models := []driver.IndexModel{
		{Keys: ascending("keys", "_id"), Options: options.Index().SetName(byKey)},
		{Keys: ascending("keys", "id"), Options: options.Index().SetName(byKeyAcrossScopes)},
		{Keys: ascending("due", "scope", "id"), Options: options.Index().SetName(byDue).SetPartialFilterExpression(onlyDue)},
	}
	if c.Unique {
		for _, slot := range []string{"unique0", "unique1"} {
			unique := options.Index().SetName("by_" + slot).SetUnique(true).SetSparse(true)
			models = append(models, driver.IndexModel{Keys: ascending(slot), Options: unique})
		}
	}
	return models
}

func ascending(fields ...string) bson.D {
	var order bson.D
	for _, field := range fields {
		order = append(order, bson.E{Key: field, Value: 1})
	}
	return order
}
