#!/usr/bin/env bash
# Copy the main tables and figures of the two finished studies of the paper to results/snapshot,
# which git keeps.
set -euo pipefail
cd "$(dirname "$0")/../results"

rm -rf snapshot
mkdir snapshot
cp paper/tables/{reproduction,table_{1,2}{,_intervals},tests,egp_models,mexico_models,genes_with_ld_models}.tsv snapshot
cp paper/tables/{out_of_africa_profile,{out_of_africa,new_world}_{goodness,ld_ld}}.tsv snapshot
cp paper/tables/{yri_ceu_intervals,figure_4_shares,fitted_effects_effects}.tsv snapshot
cp paper/figures/{figure_{1,2,3,4},out_of_africa_profile}.png snapshot
cp beyond/tables/{five_populations_estimates,found_{estimates,goodness},even_recombination_ld}.tsv snapshot
cp beyond/figures/five_populations_model.png snapshot
