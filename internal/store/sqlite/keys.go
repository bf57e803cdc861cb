package sqlite

import (
	"encoding/binary"
	"errors"
	"slices"

	"github.com/countersign/countersign/internal/store"
)

var errDamagedKeys = errors.New("a record's list of keys is damaged")

// packKeys writes each key after its length, so that a key may hold any bytes.
func packKeys(keys []string) []byte {
	var packed []byte
	for _, key := range keys {
		packed = append(binary.AppendUvarint(packed, uint64(len(key))), key...)
	}
	return packed
}

func unpackKeys(packed []byte) ([]string, error) {
	var keys []string
	for len(packed) > 0 {
		length, width := binary.Uvarint(packed)
		if width <= 0 || length > uint64(len(packed[width:])) {
			return nil, errDamagedKeys
		}
		packed = packed[width:]
		keys, packed = append(keys, string(packed[:length])), packed[length:]
	}
	return keys, nil
}

// changeKeys takes a record's rows in record_keys from one sorted set to another.
func (s *session) changeKeys(c store.Collection, ref store.Ref, before, after []string) error {
	if err := s.execForKeys(deleteKey, c, ref, before, after); err != nil {
		return err
	}
	return s.execForKeys(insertKey, c, ref, after, before)
}

func (s *session) execForKeys(query string, c store.Collection, ref store.Ref, keys, except []string) error {
	for _, key := range keys {
		if _, unchanged := slices.BinarySearch(except, key); unchanged {
			continue
		}
		if err := s.exec(query, c.Name, key, ref.Scope, ref.ID); err != nil {
			return err
		}
	}
	return nil
}
