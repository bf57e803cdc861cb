//go:build !linux

package drill

import "errors"

func limitFileSize(int, int64) (lift func() error, err error) { return nil, errors.ErrUnsupported }
