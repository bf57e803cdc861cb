package fakeatlassian

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"strings"
)

// Delivery is a request to the service that is ready to send. A test may alter it first.
type Delivery struct {
	Method string
	// Path is relative to the service's base URL, and may have a query.
	Path string
	// URL, if set, is where the request goes instead: Forge joins paths in its own way.
	URL string
	// Scheme is "JWT" or "Bearer". If it is empty, Token is not sent.
	Scheme string
	Token  Token
	Header http.Header
	// Body is sent as JSON.
	Body map[string]any

	// unwanted marks an event that the app has not subscribed to, which the site does not send.
	unwanted bool
}

// Response is the service's answer.
type Response struct {
	Status int
	Header http.Header
	Body   []byte
}

// Send makes the request. Any status is an answer, not an error.
func (s *Server) Send(ctx context.Context, d Delivery) (Response, error) {
	var body []byte
	if d.Body != nil {
		var err error
		if body, err = json.Marshal(d.Body); err != nil {
			return Response{}, err
		}
	}
	request, err := http.NewRequestWithContext(ctx, d.Method, cmp.Or(d.URL, s.appURL+d.Path), bytes.NewReader(body))
	if err != nil {
		return Response{}, err
	}
	maps.Copy(request.Header, d.Header)
	if d.Body != nil {
		request.Header.Set("Content-Type", "application/json")
	}
	if d.Scheme != "" {
		request.Header.Set("Authorization", d.Scheme+" "+d.Token.String())
	}
	response, err := s.client.Do(request)
	if err != nil {
		return Response{}, err
	}
	defer func() { _ = response.Body.Close() }()
	body, err = io.ReadAll(response.Body)
	return Response{Status: response.StatusCode, Header: response.Header, Body: body}, err
}

// deliver is Send for requests that must succeed.
func (s *Server) deliver(ctx context.Context, d Delivery) (Response, error) {
	response, err := s.Send(ctx, d)
	if err == nil && response.Status/100 != 2 {
		err = fmt.Errorf("%s %s: the app answered %d: %.300s", d.Method, d.Path, response.Status, strings.TrimSpace(string(response.Body)))
	}
	return response, err
}

// deliverAll stops at the first failure.
func (s *Server) deliverAll(ctx context.Context, deliveries ...Delivery) error {
	for _, d := range deliveries {
		if d.unwanted {
			continue
		}
		if _, err := s.deliver(ctx, d); err != nil {
			return err
		}
	}
	return nil
}
