#!/usr/bin/env bash
# Copy the main tables and figures of a finished paper study to results/snapshot, which git keeps.
set -euo pipefail
cd "$(dirname "$0")/../results"

rm -rf snapshot
mkdir snapshot
cp paper/tables/{reproduction,table_{1,2}{,_intervals},tests,egp_models,genes_new_world_models}.tsv snapshot
cp paper/tables/{out_of_africa_profile,{out_of_africa,new_world}_goodness,yri_ceu_intervals}.tsv snapshot
cp paper/tables/{four_populations_estimates,figure_4_shares,fitted_effects_effects}.tsv snapshot
cp paper/figures/{figure_{1,2,3,4},out_of_africa_{profile,residuals}}.png snapshot
