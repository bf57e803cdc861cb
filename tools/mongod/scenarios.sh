#!/bin/sh
# Prints a pattern for `go test -run`: the tests of the files that lean most on the store.
set -eu
cd "$(dirname "$0")/../../test/e2e"

files='main_job_test.go outbox_test.go api_approvals_test.go connect_lifecycle_test.go dashboard_test.go personal_data_test.go'
# shellcheck disable=SC2086 # The list is split on purpose.
names=$(sed -n 's/^func \(Test[A-Za-z0-9]*\)(.*/\1/p' $files | paste -s -d '|' -)
echo "^($names)\$"
