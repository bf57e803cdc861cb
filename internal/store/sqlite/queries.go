package sqlite

import "fmt"

// A bare parameter after LIMIT makes SQLite compile the statement again at each use; a cast does not.
const (
	insertRecord = `INSERT INTO records (collection, scope, id, version, due, unique0, unique1, keys, body)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)`
	updateRecord = `UPDATE records SET version = ?, due = ?, unique0 = ?, unique1 = ?, keys = ?, body = ? WHERE rowid = ?`
	deleteRecord = `DELETE FROM records WHERE rowid = ?`
	insertKey    = `INSERT INTO record_keys (collection, key, scope, id) VALUES (?, ?, ?, ?)`
	deleteKey    = `DELETE FROM record_keys WHERE collection = ? AND key = ? AND scope = ? AND id = ?`

	selectAny    = `SELECT 1 FROM records WHERE rowid = 1`
	selectHeader = `SELECT rowid, version, keys FROM records WHERE collection = ? AND scope = ? AND id = ?`
	selectRecord = `SELECT version, body FROM records WHERE collection = ? AND scope = ? AND id = ?`
	selectIDs    = `SELECT id FROM records WHERE collection = ? AND scope = ? LIMIT CAST(? AS INTEGER)`
	selectAll    = `SELECT scope, id, version, due, unique0, unique1, keys, body FROM records
		WHERE collection = ? ORDER BY scope, id`
	selectDue = `SELECT scope, id, due FROM records
		WHERE collection = ? AND due <= ? AND scope NOT IN (SELECT value FROM json_each(?))
		ORDER BY due LIMIT CAST(? AS INTEGER)`
)

// The finders take collection, scope, key, the two bounds on the id, and the limit.
var (
	findInScope = bothWays(`SELECT scope, id, version, body FROM records
		WHERE collection = ?1 AND scope = ?2 AND id > ?4 AND id < ?5
		ORDER BY id %[1]s LIMIT CAST(?6 AS INTEGER)`)

	findByKey = bothWays(`SELECT r.scope, r.id, r.version, r.body FROM record_keys k
		CROSS JOIN records r ON r.collection = k.collection AND r.scope = k.scope AND r.id = k.id
		WHERE k.collection = ?1 AND k.key = ?3 AND k.scope = ?2 AND k.id > ?4 AND k.id < ?5
		ORDER BY k.id %[1]s LIMIT CAST(?6 AS INTEGER)`)

	// This hops from each scope that has the key to the next and takes a page from each,
	// which spares every write a second index on the keys.
	findAcrossScopes = bothWays(`WITH RECURSIVE scopes (scope) AS (
			SELECT min(scope) FROM record_keys WHERE collection = ?1 AND key = ?3
			UNION ALL
			SELECT (SELECT min(scope) FROM record_keys WHERE collection = ?1 AND key = ?3 AND scope > scopes.scope)
			FROM scopes WHERE scope IS NOT NULL
		), page AS (
			SELECT k.scope, k.id FROM scopes CROSS JOIN record_keys k
			WHERE k.collection = ?1 AND k.key = ?3 AND k.scope = scopes.scope AND k.id IN (
				SELECT id FROM record_keys
				WHERE collection = ?1 AND key = ?3 AND scope = scopes.scope AND id > ?4 AND id < ?5
				ORDER BY id %[1]s LIMIT CAST(?6 AS INTEGER))
			ORDER BY k.id %[1]s LIMIT CAST(?6 AS INTEGER)
		)
		SELECT r.scope, r.id, r.version, r.body FROM page
		CROSS JOIN records r ON r.collection = ?1 AND r.scope = page.scope AND r.id = page.id
		ORDER BY page.id %[1]s`)
)

// finder is one query in both orders.
type finder struct{ ascending, descending string }

func bothWays(query string) finder {
	return finder{ascending: fmt.Sprintf(query, "ASC"), descending: fmt.Sprintf(query, "DESC")}
}
