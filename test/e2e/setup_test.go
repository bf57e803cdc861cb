package e2e

import (
	"testing"

	"github.com/countersign/countersign/internal/testutil/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }
