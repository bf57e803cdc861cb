package doctor

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"net/http"
)

const maxReplyBytes = 1 << 20

// A redirect is itself worth reporting, and must not carry a secret elsewhere.
var client = &http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}

// reply is what came back. Body is left zero if it was not the JSON expected.
type reply[T any] struct {
	Status int
	Body   T
}

// fetch sends a GET, or a POST if there are fields to send as JSON.
func fetch[T any](ctx context.Context, url string, fields map[string]string) (reply[T], error) {
	var got reply[T]
	method, body := http.MethodGet, []byte(nil)
	if fields != nil {
		method = http.MethodPost
		body, _ = json.Marshal(fields) // Strings always encode.
	}
	request, err := http.NewRequestWithContext(ctx, method, url, bytes.NewReader(body))
	if err != nil {
		return got, err
	}
	request.Header.Set("Accept", "application/json")
	request.Header.Set("Content-Type", "application/json")
	response, err := client.Do(request)
	if err != nil {
		return got, err
	}
	defer response.Body.Close()
	got.Status = response.StatusCode
	_ = json.NewDecoder(io.LimitReader(response.Body, maxReplyBytes)).Decode(&got.Body)
	return got, nil
}
