package mongotest

import (
	"os"
	"testing"
)

// Settings are what the service needs to run on the database at uri.
func Settings(uri string) map[string]string {
	return map[string]string{"DATABASE_URL": uri, "SECRET_KEY": "a-sample-key-that-only-the-tests-ever-use"}
}

// SettingsIfChosen returns the settings for an empty database if $TEST_STORE is "mongodb", and otherwise none.
func SettingsIfChosen(t testing.TB) map[string]string {
	t.Helper()
	if os.Getenv("TEST_STORE") != "mongodb" {
		return nil
	}
	return Settings(URI(t))
}
