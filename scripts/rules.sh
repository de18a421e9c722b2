#!/usr/bin/env bash
# Draw the rules of a typical study as docs/rules.svg. It needs Graphviz's dot.
set -euo pipefail
picture=$(cd "$(dirname "$0")/../docs" && pwd)/rules.svg
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

afs init practice >/dev/null
(cd practice && afs run results/data/mine/simulated/calls_1.vcf.gz >/dev/null 2>&1)
cp practice/results/data/mine/simulated/* .
cat >config.yaml <<'END'
mutation_rate: 1e-8
data:
  - {name: NAME, files: calls_1.vcf.gz, populations: populations.tsv, loci: loci.bed,
     design: {recombination_rate: 1e-8}}
fits:
  - {name: simple, model: split, parametric_bootstrap: true, conventional_bootstrap: true}
  - {name: full, model: split_migration}
  - {name: found, search: true, fit_to: [spectrum, ld]}
tests: [{name: test, simple: simple, full: full}]
scans: [{name: sweeps, fit: full}]
END
afs run --verbose --rulegraph >rules.dot
# Each entry has a rule that makes its tables and figures. They are drawn as one.
shown=$(sed -nE 's/^\s*([0-9]+)\[label = "show_.*/\1/p' rules.dot | paste -sd'|')
sed -E "/^\s*($shown)\[/d; s/\b($shown) ->/show_NAME ->/; s/-> ($shown)$/-> show_NAME/" rules.dot |
    sed -E 's/color = "[^"]*",//; s/style="rounded[^"]*"/style=rounded/; s/scan_sweeps/scan_NAME/' |
    sed -E '/label = "all"/d; /-> 0$/d' | tred | dot -Tsvg >"$picture"
