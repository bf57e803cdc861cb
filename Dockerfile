FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 make build && mkdir /empty

FROM scratch
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /src/bin/countersign /usr/local/bin/
COPY --from=build --chown=65532:65532 /empty /data
COPY --from=build --chown=65532:65532 /empty /tmp
USER 65532:65532
WORKDIR /data
ENV PATH=/usr/local/bin COUNTERSIGN_LISTEN=:8080 COUNTERSIGN_DATA_DIR=/data COUNTERSIGN_LOG_FORMAT=json
VOLUME /data
EXPOSE 8080
ENTRYPOINT ["countersign"]
CMD ["serve"]
