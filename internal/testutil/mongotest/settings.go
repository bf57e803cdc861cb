package mongotest

// Settings are what the service needs to run on the database at uri.
func Settings(uri string) map[string]string {
	return map[string]string{"DATABASE_URL": uri, "SECRET_KEY": "a-sample-key-that-only-the-tests-ever-use"}
}
