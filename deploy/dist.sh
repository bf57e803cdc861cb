#!/bin/sh
# Builds one static archive for each os/arch argument, and their checksums, into dist/.
# Run it through `make dist`, which sets the build flags.
set -eu

rm -rf dist
mkdir dist
for platform in "$@"; do
	os=${platform%/*} arch=${platform#*/}
	name=countersign_${VERSION}_${os}_${arch}
	echo "$name"
	mkdir -p "dist/$name/config" "dist/$name/deploy"
	CGO_ENABLED=0 GOOS=$os GOARCH=$arch go build -ldflags "$LDFLAGS" -o "dist/$name/" .
	cp -R LICENSE README.md SECURITY.md CONTRIBUTING.md docs "dist/$name/"
	cp config/countersign.example.yaml "dist/$name/config/"
	cp deploy/countersign.service "dist/$name/deploy/"
	if [ "$os" = windows ]; then
		(cd dist && zip -qr "$name.zip" "$name")
	else
		tar -C dist -czf "dist/$name.tar.gz" "$name"
	fi
	rm -r "dist/$name"
done

cd dist
if command -v sha256sum >/dev/null; then
	sha256sum countersign_* >SHA256SUMS
else
	shasum -a 256 countersign_* >SHA256SUMS
fi
