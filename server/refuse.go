package server

import (
	"net/http"

	"github.com/gin-gonic/gin"
)

// refuse ends a request that no audience got to answer, with an RFC 9457 problem.
func refuse(c *gin.Context, status int, detail string) {
	c.Header("Cache-Control", "no-store")
	c.Header("Content-Type", "application/problem+json")
	c.AbortWithStatusJSON(status, gin.H{"status": status, "title": http.StatusText(status), "detail": detail})
}
