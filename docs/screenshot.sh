#!/bin/sh
# Makes docs/report.png from testdata/phish.eml. It needs Chromium (on PATH, or
# named in CHROMIUM) and pngquant.
set -eu
cd "$(dirname "$0")/.."
tmp=$(mktemp -d)
trap 'rm -rf "$tmp"' EXIT

go run ./cmd/abuse-investigate --offline --format html testdata/phish.eml >"$tmp/report.html"

sandbox=
if [ "$(id -u)" = 0 ]; then sandbox=--no-sandbox; fi
"${CHROMIUM:-chromium}" --headless $sandbox --disable-gpu --disable-quic --no-first-run \
	--disable-background-networking --disable-component-update --disable-sync \
	--user-data-dir="$tmp/profile" --hide-scrollbars --window-size=1032,1048 \
	--screenshot="$tmp/report.png" "file://$tmp/report.html"
pngquant --force --strip --nofs --output docs/report.png 128 "$tmp/report.png"
