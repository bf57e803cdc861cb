package server

import (
	"context"
	"net/http"
	"time"

	"github.com/gin-gonic/gin"
)

const readyTimeout = 2 * time.Second

// mountHealth adds the probes under the path prefix, and at the root for probes that bypass the proxy.
func mountHealth(engine *gin.Engine, group *gin.RouterGroup, deps Deps) {
	alive := func(c *gin.Context) {
		c.Header("Cache-Control", "no-store")
		c.JSON(http.StatusOK, gin.H{"status": "ok"})
	}
	ready := func(c *gin.Context) {
		ctx, cancel := context.WithTimeout(c.Request.Context(), readyTimeout)
		defer cancel()
		if err := deps.Ready(ctx); err != nil {
			deps.Logger.WarnContext(ctx, "not ready", "error", err)
			problem(c, http.StatusServiceUnavailable, "The service is stopping, or its store is unreachable or takes no writes (is the disk full?). Its log says why.")
			return
		}
		alive(c)
	}
	places := []gin.IRoutes{group}
	if deps.Config.PathPrefix() != "" {
		places = append(places, engine)
	}
	methods := []string{http.MethodGet, http.MethodHead}
	for _, place := range places {
		place.Match(methods, "/healthz", alive)
		place.Match(methods, "/readyz", ready)
	}
}
