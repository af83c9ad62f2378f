#!/bin/sh
# Rocki and Suda, section 4.3: the SameGame score by the number of independent trees.
# Usage: sh rocki-samegame.sh [BOARDS [more flags of dmcts solve]]
# At a size for two cores: NODES="1 4 16" PLAYOUTS=1000 sh rocki-samegame.sh
set -eu
boards=${1:-$(dirname "$0")/../samegame.txt}
[ $# -eq 0 ] || shift
for nodes in ${NODES:-1 4 16 64 256 1024}; do
    result=$(dmcts solve "root:$nodes,preset=paper,c=0.1" "$boards" --playouts "${PLAYOUTS:-10000}" "$@")
    printf 'root:%s\t%s\n' "$nodes" "$(printf '%s\n' "$result" | tail -n 1)"
done
