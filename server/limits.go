package server

import (
	"bytes"
	"io"
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/countersign/countersign/internal/platform/fault"
)

const (
	maxBodyBytes = 1 << 20
	maxURLBytes  = 16 << 10
)

// limitSize refuses an oversized request before any handler works on it.
func (r refuser) limitSize(c *gin.Context) {
	request := c.Request
	if len(request.RequestURI) > maxURLBytes {
		r.refuse(c, http.StatusRequestURITooLong, fault.New(fault.TooLarge, "The address is longer than 16 KiB."))
		return
	}
	size := request.ContentLength
	if size < 0 {
		// Reading a body of unknown length here gives every route the same refusal.
		body, err := io.ReadAll(io.LimitReader(request.Body, maxBodyBytes+1))
		if err != nil {
			r.refuse(c, http.StatusBadRequest, fault.New(fault.Malformed, "The request broke off before its end. Nothing was recorded."))
			return
		}
		request.Body, size = io.NopCloser(bytes.NewReader(body)), int64(len(body))
	}
	if size > maxBodyBytes {
		c.Header("Connection", "close")
		r.refuse(c, http.StatusRequestEntityTooLarge, fault.New(fault.TooLarge, "The request is larger than 1 MiB. Nothing was recorded."))
	}
}
