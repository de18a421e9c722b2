"""Messages name the command line's flags; the reader of a study needs the config's keys."""

from afs.options import as_config_keys

_KEYS = {
    "Give --length, or neither to leave θ free": (
        "Add `length` or `mask` to the data set, or remove `mutation_rate`"
    ),
    "`afs spectrum FILE --sizes A=20,B=24 -o OUT.fs`": "`sample_sizes: {A: 20, B: 24}`",
    "`afs spectrum FILE --lines sum`": "`lines: sum`",
    "`--lines 1`": "`lines: 1`",
    "convert it with `afs spectrum --folded-input no`": "set `folded_input: false`",
    "convert it with `afs spectrum --folded-input yes`": "set `folded_input: true`",
    "(--folded-input yes)": "(`folded_input: true`)",
    "Make a spectrum of it with `afs spectrum`": "List it under `files`",
    "axes with --populations": "axes with `names`",
    "(--populations)": "(`populations`)",
    "(--length)": "(`length`)",
    "(--ploidy)": "(`ploidy`)",
    "(--sexes)": "(`sexes`)",
    "(--min-minor-count)": "(`min_minor_count`)",
    "--max-heterozygosity 0.75": "`max_heterozygosity: 0.75`",
    "--one-per-locus draw": "`one_per_locus: draw`",
    "Use --low-depth": "Use `low_depth: true`",
    "leave out --low-depth": "leave out `low_depth`",
    "with --inbreeding": "with `inbreeding: true`",
    "(--names)": "(`names`)",
    "(--reference-fasta)": "(`reference_fasta`)",
    "--project A=20,B=20": "`project: {A: 20, B: 20}`",
    "--deme POPULATION=DEME": "`demes: {POPULATION: DEME}`",
    "with --options": "with `options`",
    "an ancestral FASTA, an outgroup FASTA or outgroup samples": (
        "`ancestral_fasta`, `outgroup_fasta` or `outgroup`"
    ),
}


def in_config_terms(message: str) -> str:
    for flag, key in _KEYS.items():
        message = message.replace(flag, key)
    return as_config_keys(message)
