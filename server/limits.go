package server

import (
	"bytes"
	"io"
	"net/http"

	"github.com/gin-gonic/gin"
)

const (
	maxBodyBytes = 1 << 20
	maxURLBytes  = 16 << 10
)

// limitSize refuses an oversized request before any handler works on it.
func limitSize(c *gin.Context) {
	request := c.Request
	if len(request.RequestURI) > maxURLBytes {
		refuse(c, http.StatusRequestURITooLong, "The address is longer than 16 KiB. Check that the link was copied once, and whole.")
		return
	}
	size := request.ContentLength
	if size < 0 {
		// Reading a body of unknown length here gives every route the same refusal.
		body, err := io.ReadAll(io.LimitReader(request.Body, maxBodyBytes+1))
		if err != nil {
			refuse(c, http.StatusBadRequest, "The request broke off before its end. Nothing was recorded; try again.")
			return
		}
		request.Body, size = io.NopCloser(bytes.NewReader(body)), int64(len(body))
	}
	if size > maxBodyBytes {
		c.Header("Connection", "close")
		refuse(c, http.StatusRequestEntityTooLarge, "The request is larger than 1 MiB. Nothing was recorded; send less.")
	}
}
